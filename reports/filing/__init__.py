"""The assessment that an engineer files: as PDF, HTML, a workbook or CSV."""
