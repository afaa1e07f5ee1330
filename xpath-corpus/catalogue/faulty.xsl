<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns a manual into a catalogue, with three mistakes in what it writes. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">

  <xsl:template match="/manual">
    <catalogue language="{@language}">
      <xsl:apply-templates select="chapter"/>
    </catalogue>
  </xsl:template>

  <xsl:template match="chapter">
    <chapter id="{@id}">
      <titel><xsl:value-of select="title"/></titel>
      <tools><xsl:apply-templates select="procedure/tool | figure"/></tools>
      <xsl:apply-templates select="notice"/>
    </chapter>
  </xsl:template>

  <xsl:template match="tool">
    <tool><xsl:value-of select="."/></tool>
  </xsl:template>

  <xsl:template match="figure">
    <title><xsl:value-of select="caption"/></title>
  </xsl:template>

  <xsl:template match="notice">
    <warning level="{@level}"><xsl:value-of select="."/></warning>
  </xsl:template>
</xsl:stylesheet>
