<?xml version="1.0" encoding="UTF-8"?>
<!-- Renders a manual as one HTML page with a table of contents. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:include href="inline.xsl"/>
  <xsl:output method="html" encoding="UTF-8"/>

  <xsl:param name="contents-depth" select="2"/>

  <xsl:template match="/manual">
    <html lang="{@language}">
      <head><title><xsl:value-of select="info/title"/></title></head>
      <body>
        <xsl:apply-templates select="info"/>
        <nav><ol><xsl:apply-templates select="chapter | appendix" mode="contents"/></ol></nav>
        <xsl:apply-templates select="chapter | appendix"/>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="info">
    <header>
      <h1><xsl:apply-templates select="title/node()"/></h1>
      <p><xsl:value-of select="concat(publisher, ', ', revision[last()]/@date)"/></p>
    </header>
  </xsl:template>

  <xsl:template match="chapter | appendix | section" mode="contents">
    <li>
      <a href="#{@id}"><xsl:value-of select="title"/></a>
      <xsl:if test="section and count(ancestor::*) &lt; $contents-depth">
        <ol><xsl:apply-templates select="section" mode="contents"/></ol>
      </xsl:if>
    </li>
  </xsl:template>

  <xsl:template match="chapter | appendix | section">
    <section id="{@id}">
      <xsl:element name="h{count(ancestor-or-self::section) + 2}">
        <xsl:call-template name="number"/>
        <xsl:apply-templates select="title/node()"/>
      </xsl:element>
      <xsl:apply-templates select="*[not(self::title)]"/>
    </section>
  </xsl:template>

  <xsl:template match="notice">
    <aside class="{@level}">
      <xsl:if test="@level = 'danger'"><strong>Danger</strong></xsl:if>
      <xsl:apply-templates select="para"/>
    </aside>
  </xsl:template>

  <xsl:template match="procedure">
    <xsl:for-each select="tool">
      <p class="tool">You need: <xsl:value-of select="."/></p>
    </xsl:for-each>
    <ol>
      <xsl:for-each select="step">
        <li><xsl:apply-templates select="*"/></li>
      </xsl:for-each>
    </ol>
  </xsl:template>

  <xsl:template match="figure">
    <figure><xsl:apply-templates select="image | caption"/></figure>
  </xsl:template>

  <xsl:template match="image">
    <img src="{@src}" alt="{following-sibling::caption}"/>
  </xsl:template>

  <xsl:template match="figure/caption">
    <figcaption><xsl:apply-templates/></figcaption>
  </xsl:template>

  <xsl:template name="number">
    <xsl:choose>
      <xsl:when test="ancestor-or-self::appendix">
        <xsl:number level="multiple" count="appendix | section" format="A.1 "/>
      </xsl:when>
      <xsl:otherwise>
        <xsl:number level="multiple" count="chapter | section" format="1.1 "/>
      </xsl:otherwise>
    </xsl:choose>
  </xsl:template>
</xsl:stylesheet>
