"""Random XSLT 3.0 and XQuery 3.1 programs with probes, and their runs on Saxon."""
