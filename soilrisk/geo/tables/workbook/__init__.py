"""Workbooks: xlsx, xls, xlsb and ods, with what their sheets show besides the stored values."""

from soilrisk.geo.tables.workbook.cells import is_workbook, read_workbook, sheet_names

__all__ = ["is_workbook", "read_workbook", "sheet_names"]
