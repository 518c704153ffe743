"""The one reader of users' tables: text files, workbooks and point layers."""

from soilrisk.geo.tables.dates import AmbiguousDates as AmbiguousDates
from soilrisk.geo.tables.output import read_csv as read_csv
from soilrisk.geo.tables.output import write_csv as write_csv
from soilrisk.geo.tables.reader import TABLE_FLAGS as TABLE_FLAGS
from soilrisk.geo.tables.reader import read_table as read_table
from soilrisk.geo.tables.table import Table as Table
