<?xml version="1.0" encoding="UTF-8"?>
<manual language="en">
  <info>
    <title>Cargo bicycle service manual</title>
    <publisher>Example Cycle Works</publisher>
    <revision date="2024-05-02">First edition</revision>
    <revision date="2025-01-20">New chain length</revision>
  </info>
  <chapter id="drive">
    <title>The drive</title>
    <para>Inspect it <emphasis>every month</emphasis>. The parts are listed in <xref target="spares"/>.</para>
    <section id="chain">
      <title>The chain</title>
      <figure>
        <image src="chain.svg"/>
        <caption>Where to measure wear</caption>
      </figure>
      <section id="replace-chain">
        <title>Replacing the chain</title>
        <procedure>
          <tool>link pliers</tool>
          <step>
            <notice level="danger"><para>Take the battery out first.</para></notice>
            <para>Open the master link.</para>
          </step>
          <step><para>Fit a new <part>CH-116</part>.</para></step>
        </procedure>
      </section>
    </section>
  </chapter>
  <appendix id="spares">
    <title>Spare parts</title>
    <para>Keep one <part>CH-116</part> in stock.</para>
  </appendix>
</manual>
