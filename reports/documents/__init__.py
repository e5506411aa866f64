"""The report that an engineer files: as PDF, HTML, a workbook or CSV."""
