<?xml version="1.0" encoding="utf-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="model_template">
    <param name="rope" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="true" />
    <param name="trips" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="true" />
    <location id="1" name="forward" x="200" y="120" width="280" height="130">
      <invariant>rope + trips &gt;= 2 &amp; rope &gt;= 1 &amp; trips &gt;= 0 &amp; rope &lt;= 6</invariant>
      <flow>rope' &lt;= 3 &amp; rope' &gt;= 1 &amp; trips' == 0</flow>
    </location>
    <location id="2" name="reverse" x="200" y="360" width="280" height="130">
      <invariant>rope &gt;= 1 &amp; rope &lt;= 6 &amp; trips &gt;= 0</invariant>
      <flow>rope' == -2 &amp; trips' == 0</flow>
    </location>
    <transition source="1" target="2">
      <guard>rope == 6</guard>
    </transition>
    <transition source="2" target="1">
      <guard>rope == 1</guard>
      <assignment>trips' == trips + 1</assignment>
    </transition>
  </component>
  <component id="system">
    <note>Reduced from 18 locations to 2, with 2 transitions and 2 variables in 1 component.
It has exactly the behaviour of its source.</note>
    <param name="rope" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="true" />
    <param name="trips" type="real" local="false" d1="1" d2="1" dynamics="any" controlled="true" />
    <bind component="model_template" as="model" x="120" y="80">
      <map key="rope">rope</map>
      <map key="trips">trips</map>
    </bind>
  </component>
</sspaceex>
