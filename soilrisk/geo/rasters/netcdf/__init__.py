"""netCDF files, placed by their coordinate variables and masked as the CF conventions say.

GDAL takes the last dimension for x whatever it is, trusts an outdated GeoTransform attribute, and
knows only one marker for missing values.
"""

from soilrisk.geo.rasters.netcdf.memory import as_netcdf as as_netcdf
from soilrisk.geo.rasters.netcdf.variables import describe_netcdf as describe_netcdf
