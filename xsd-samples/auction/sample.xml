<?xml version="1.0" encoding="UTF-8"?>
<site>
  <regions>
    <europe>
      <item id="item1" featured="true">
        <name>Brass sextant</name>
        <country>PT</country>
        <condition>used</condition>
        <description>
          <para>In its <emph>original <keyword>mahogany</keyword></emph> case.</para>
          <list>
            <entry>
              <para>Two telescopes</para>
              <list><entry><para>One lens is scratched</para></entry></list>
            </entry>
          </list>
        </description>
        <incategory category="navigation"/>
      </item>
      <item id="item2">
        <name>Ship's compass</name>
        <country>NO</country>
        <condition>new</condition>
      </item>
    </europe>
  </regions>
  <categories>
    <category id="instruments"><name>Instruments</name></category>
    <category id="navigation"><name>Navigation</name></category>
  </categories>
  <catgraph>
    <edge from="instruments" to="navigation"/>
  </catgraph>
  <people>
    <person id="member1">
      <name>Harbour Antiques</name>
      <email>shop@example.org</email>
    </person>
    <person id="member2">
      <name>Maritime Museum</name>
      <email>collection@example.org</email>
      <profile income="64.50">
        <interest category="navigation"/>
      </profile>
    </person>
  </people>
  <open_auctions>
    <open_auction id="auction2">
      <itemref item="item2"/>
      <seller person="member1"/>
      <initial>40.00</initial>
      <bid placed="2024-05-02T09:30:00Z">
        <bidder/>
        <amount>45.00</amount>
      </bid>
      <ends>2024-05-09</ends>
    </open_auction>
  </open_auctions>
  <closed_auctions>
    <closed_auction>
      <itemref item="item1"/>
      <seller person="member1"/>
      <buyer person="member2"/>
      <price>310.00</price>
      <date>2024-04-20</date>
    </closed_auction>
  </closed_auctions>
</site>
