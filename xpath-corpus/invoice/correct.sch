<?xml version="1.0" encoding="UTF-8"?>
<!-- Business rules for invoices: what the XML Schema cannot say. -->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <ns prefix="inv" uri="urn:example:invoice"/>
  <ns prefix="c" uri="urn:example:common"/>
  <ns prefix="f" uri="urn:example:functions"/>

  <let name="issued" value="xs:date(/inv:invoice/inv:issued)"/>

  <xsl:key name="lines" match="inv:line" use="@sku"/>

  <xsl:function name="f:net" as="xs:decimal">
    <xsl:param name="line"/>
    <xsl:sequence select="xs:decimal($line/inv:quantity * $line/inv:unitPrice - sum($line/inv:discount))"/>
  </xsl:function>

  <pattern abstract="true" id="not-blank">
    <rule context="$holder">
      <report test="$field[not(normalize-space())]">A field of <name/> is blank.</report>
    </rule>
  </pattern>
  <pattern is-a="not-blank" id="descriptions">
    <param name="holder" value="inv:line"/>
    <param name="field" value="inv:description"/>
  </pattern>
  <pattern is-a="not-blank" id="names">
    <param name="holder" value="inv:seller | inv:buyer"/>
    <param name="field" value="c:name"/>
  </pattern>

  <pattern id="addresses">
    <rule context="c:address[@country = 'DE']">
      <assert test="matches(c:postcode, '^[0-9]{5}$')">A German postcode has five digits.</assert>
      <report test="c:city = c:postcode or c:city = c:street">The city repeats another field.</report>
    </rule>
  </pattern>

  <pattern id="lines">
    <rule abstract="true" id="any-line">
      <assert test="inv:quantity > 0" diagnostics="article">A quantity is positive.</assert>
      <assert test="count(key('lines', @sku)) = 1" diagnostics="article">An article is billed once.</assert>
    </rule>
    <rule context="inv:line[inv:discount]">
      <extends rule="any-line"/>
      <assert test="f:net(.) >= 0">A discount does not exceed the price.</assert>
    </rule>
    <rule context="inv:line">
      <extends rule="any-line"/>
    </rule>
  </pattern>

  <pattern id="totals">
    <rule context="inv:invoice">
      <assert test="inv:totals/inv:tax = 0 or inv:seller/c:taxId">Whoever charges tax gives a tax number.</assert>
    </rule>
    <rule context="inv:totals">
      <let name="net" value="sum(for $line in ../inv:line return f:net($line))"/>
      <assert test="inv:net = $net">The lines add up to <value-of select="$net"/>.</assert>
      <assert test="xs:decimal(inv:payable) = xs:decimal(inv:net) + xs:decimal(inv:tax)">The net amount and the tax are payable.</assert>
    </rule>
  </pattern>

  <pattern id="payment">
    <rule context="inv:directDebit">
      <assert test="../inv:buyer/@account">A direct debit needs a customer account.</assert>
    </rule>
    <rule context="inv:transfer">
      <report test="xs:date(@due) lt $issued">The payment is due before the invoice was issued.</report>
    </rule>
  </pattern>

  <diagnostics>
    <diagnostic id="article">See <value-of select="@sku"/> in invoice <value-of select="../@number"/>.</diagnostic>
  </diagnostics>
</schema>
