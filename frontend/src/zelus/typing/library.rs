//! What hydd knows of the modules that come with Zélus.

/// Signatures, each with the names that have it.
type Interface = &'static [(&'static str, &'static str)];

const STDLIB: Interface = &[
    ("'a -> 'a -AD-> bool", "= <> < <= > >= == !="),
    ("'a -> 'a -AD-> int", "compare"),
    ("'a -> 'a -> 'a", "min max"),
    ("bool -> bool -> bool", "&& & || or"),
    ("bool -> bool", "not"),
    ("zero -> zero -> zero", "orz"),
    ("int -> int -> int", "+ - * / mod land lor lxor lsl lsr asr"),
    ("int -> int", "~- abs succ pred lnot"),
    ("float -> float -> float", "+. -. *. /. ** atan2"),
    (
        "float -> float",
        "~-. abs_float float_abs sqrt exp log log10",
    ),
    (
        "float -> float",
        "sin cos tan asin acos atan sinh cosh tanh",
    ),
    ("float -AD-> float", "floor ceil"),
    ("float -> float -AD-> float", "mod_float"),
    ("int -> float", "float float_of_int"),
    ("float -AD-> int", "truncate int_of_float"),
    ("int", "min_int max_int"),
    (
        "float",
        "infinity neg_infinity nan epsilon_float min_float max_float",
    ),
    ("float -> float * int", "frexp"),
    ("float -> int -> float", "ldexp"),
    ("float -AD-> float * float", "modf"),
    ("float -> fpclass", "classify_float"),
    ("'a * 'b -> 'a", "fst"),
    ("'a * 'b -> 'b", "snd"),
    ("'a -> unit", "ignore"),
    ("string -> string -> string", "^"),
    ("bool -> string", "string_of_bool"),
    ("int -> string", "string_of_int"),
    ("float -> string", "string_of_float"),
    ("string -> bool", "bool_of_string"),
    ("string -> int", "int_of_string"),
    ("string -> float", "float_of_string"),
    ("char -> int", "int_of_char"),
    ("int -> char", "char_of_int"),
    (
        "string -AD-> unit",
        "print_string print_endline prerr_string prerr_endline",
    ),
    ("int -AD-> unit", "print_int prerr_int"),
    ("float -AD-> unit", "print_float prerr_float"),
    ("char -AD-> unit", "print_char prerr_char"),
    ("unit -AD-> unit", "print_newline prerr_newline flush_all"),
    ("unit -AD-> int", "read_int"),
    ("unit -AD-> float", "read_float"),
    ("unit -AD-> string", "read_line"),
    ("in_channel", "stdin"),
    ("out_channel", "stdout stderr"),
    ("string -AD-> in_channel", "open_in open_in_bin"),
    ("string -AD-> out_channel", "open_out open_out_bin"),
    ("in_channel -AD-> char", "input_char"),
    (
        "in_channel -AD-> int",
        "input_byte input_binary_int pos_in in_channel_length",
    ),
    ("in_channel -AD-> 'a", "input_value"),
    ("in_channel -> int -AD-> unit", "seek_in"),
    ("out_channel -AD-> int", "pos_out out_channel_length"),
    (
        "out_channel -> int -AD-> unit",
        "output_byte output_binary_int seek_out",
    ),
    ("out_channel -> 'a -AD-> unit", "output_value"),
    ("in_channel -AD-> string", "input_line"),
    ("in_channel -AD-> unit", "close_in close_in_noerr"),
    ("out_channel -AD-> unit", "flush close_out close_out_noerr"),
    ("out_channel -> string -AD-> unit", "output_string"),
    ("out_channel -> char -AD-> unit", "output_char"),
];

const STDLIB_TYPES: &str = "type 'a option = None | Some of 'a
    type fpclass = FP_zero | FP_normal | FP_subnormal | FP_infinite | FP_nan
    type 'a array type in_channel type out_channel";

/// The interface of the module that is always open.
pub fn standard_interface() -> String {
    let values = STDLIB.iter().flat_map(|(signature, names)| {
        let names = names.split(' ');
        names.map(move |name| format!("\nval ( {name} ) : {signature}"))
    });
    std::iter::once(STDLIB_TYPES.to_owned())
        .chain(values)
        .collect()
}

/// Whether `module` is a library whose names are all taken on trust, as external.
pub fn is_foreign(module: &str) -> bool {
    const MODULES: &str = "Array Basics Char Comparison Complex Dump Graphics Gtkplot Input Int32 \
        Int64 List Nativeint Node Random Run Scope String";
    MODULES.split(' ').any(|known| known == module)
}
