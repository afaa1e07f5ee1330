<?xml version="1.0" encoding="UTF-8"?>
<!-- Running text. Included by the manual's stylesheets. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="division" match="chapter | appendix | section" use="@id"/>

  <xsl:template match="para">
    <p><xsl:apply-templates/></p>
  </xsl:template>

  <xsl:template match="emphasis">
    <em><xsl:apply-templates/></em>
  </xsl:template>

  <xsl:template match="part">
    <code><xsl:value-of select="normalize-space()"/></code>
  </xsl:template>

  <xsl:template match="xref">
    <a href="#{@target}"><xsl:value-of select="key('division', @target)/title"/></a>
  </xsl:template>
</xsl:stylesheet>
