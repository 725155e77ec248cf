//! A program written against the library of the first release. It names every public item.

use std::path::{Path, PathBuf};
use std::time::Duration;

use hydd::{
    Error, Export, ExportOptions, Format, Limits, Model, Options, Report, Semantics, Target,
    Verdict,
};

const TARGETS: [Target; 6] = [
    Target::Spaceex,
    Target::Phaver,
    Target::Nbac,
    Target::Dot,
    Target::Svg,
    Target::Json,
];

fn limits() -> Limits {
    let limits = Limits::default().timeout(Duration::from_secs(600));
    limits.memory_mib(1 << 20)
}

/// There is no arm for other verdicts, as the release lets a client list them all.
fn code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Safe | Verdict::Valid => 0,
        Verdict::Unsafe => 1,
        Verdict::Invalid => 2,
        Verdict::Unknown => 3,
        Verdict::Unsupported => 4,
    }
}

fn assert_verdict(report: &Report, verdict: Verdict) {
    let (reason, messages): (Option<&str>, String) = (report.reason(), report.messages());
    assert_eq!(report.verdict(), verdict, "{report} {reason:?} {messages}");
    assert_eq!(verdict.exit_code(), code(verdict));
    assert!(report.to_json().contains(&format!("\"{verdict}\"")));
}

/// Asks about the models in `folder`, and panics on a wrong answer.
pub fn run(folder: &Path) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let winch: Model = hydd::load(folder.join("winch.nbac"), &Options::default())?;
    assert_verdict(&hydd::verify(&winch, &limits()), Verdict::Safe);
    assert_verdict(&hydd::reach(&winch, &["rope"], &limits()), Verdict::Valid);
    exports(&winch)?;
    programs(&std::fs::read_to_string(folder.join("winch.nbac"))?)?;
    networks(folder)?;
    formats();
    Ok(())
}

fn exports(winch: &Model) -> Result<(), Error> {
    for target in TARGETS {
        let options = ExportOptions::new(target).keep("drive").max_locations(50);
        let export: Export = hydd::export(winch, &options, &limits())?;
        assert!(export.is_exact() && export.text().contains("rope"));
        assert_eq!(export.configuration().is_some(), target == Target::Spaceex);
        assert_verdict(export.report(), Verdict::Valid);
    }
    let flat_network = ExportOptions::new(Target::Nbac).network();
    let refusal = hydd::export(winch, &flat_network, &limits()).unwrap_err();
    assert_verdict(refusal.report(), Verdict::Invalid);
    Ok(())
}

fn programs(winch: &str) -> Result<(), Error> {
    use Semantics::{AtZero, Contact, Crossing, Either};
    for semantics in [Contact, Crossing, AtZero, Either] {
        let options = Options::default().semantics(semantics).epsilon("0.01");
        let options = options.discrete_crossings(false).assume("speed = 1");
        let options = options.horizon("2").observe_every("1").safe("rope <= 4");
        let model = hydd::parse(winch, Format::Nbac, &options)?;
        assert_verdict(&hydd::verify(&model, &limits()), Verdict::Safe);
    }
    let nodes = "let node zero () = n where n = 0\nlet node one () = n where n = 1";
    let options = Options::default().node("zero").safe(String::from("n = 0"));
    let model = hydd::parse(nodes, Format::Zelus, &options)?;
    assert_verdict(&hydd::verify(&model, &limits()), Verdict::Safe);
    Ok(())
}

fn networks(folder: &Path) -> Result<(), Error> {
    let late = Options::default().sample_time("1/2").sensor_error("0.1");
    let gate = hydd::load(folder.join("gate.pha"), &late)?;
    assert_verdict(&hydd::verify(&gate, &limits()), Verdict::Unsafe);
    let second: PathBuf = folder.join("exports/trips.cfg");
    let options = Options::default().configuration(second);
    let model = hydd::load(folder.join("exports/winch.xml"), &options)?;
    assert_verdict(&hydd::verify(&model, &limits()), Verdict::Unsafe);
    Ok(())
}

fn formats() {
    use Format::{Acumen, EarlyZelus, Nbac, Phaver, SpaceEx, Zelus};
    for format in [Nbac, Zelus, EarlyZelus, SpaceEx, Phaver, Acumen] {
        let path = Path::new(format.name()).with_extension(format.extension());
        assert_eq!(Format::of_path(&path), Some(format));
        assert!(Format::ALL.contains(&format));
        let is_network = matches!(format, SpaceEx | Phaver);
        assert_eq!(format.has_configuration(), is_network);
    }
}

fn shareable<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}

/// The traits that a client may rely on.
const _: [fn(); 11] = [
    shareable::<Error>,
    shareable::<Export>,
    shareable::<ExportOptions>,
    shareable::<Format>,
    shareable::<Limits>,
    shareable::<Model>,
    shareable::<Options>,
    shareable::<Report>,
    shareable::<Semantics>,
    shareable::<Target>,
    shareable::<Verdict>,
];
