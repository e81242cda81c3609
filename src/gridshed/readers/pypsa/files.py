"""PyPSA's netCDF files and CSV folders. PyPSA sees only vetted copies, and may not use the network."""

import io
import math
from typing import Any

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.formats import HDF5_MARK
from gridshed.readers.libraries import calling, required
from gridshed.readers.pypsa.folders import import_folder
from gridshed.readers.pypsa.network import from_network
from gridshed.readers.raw_input.archives import MOST_UNPACKED_BYTES, is_zip
from gridshed.readers.raw_input.source import Source


def read(source: Source) -> Network:
    return from_network(imported(source), source.name, source.snapshot)


def imported(source: Source) -> Any:
    """As a `pypsa.Network`."""
    pypsa = required("pypsa", f"Reading {source.name}", "pypsa")
    with calling("PyPSA", source.name), pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network()
        if source.members:
            import_folder(network, source)
        else:
            _import_netcdf(network, source)
    return network


def _import_netcdf(network: Any, source: Source) -> None:
    import netCDF4
    import xarray

    if is_zip(source.data):
        raise InputError(f"{source.name}: PyPSA's workbooks are not read. Save the network with export_to_netcdf.")
    if source.data.startswith(HDF5_MARK):
        _check_hdf5(source)
    with netCDF4.Dataset("case.nc", memory=source.data) as file:
        if sum(8 * math.prod(variable.shape) for variable in file.variables.values()) > 4 * MOST_UNPACKED_BYTES:
            raise InputError(f"{source.name} is over the limit of 500 million values. Export fewer snapshots.")
        store: Any = xarray.backends.NetCDF4DataStore  # which is untyped
        dataset = xarray.open_dataset(store(file)).load()
    for attribute in ("crs", "_crs", "meta"):  # a projection can name a file
        dataset.attrs.pop(attribute, None)
    network.import_from_netcdf(dataset)


def _check_hdf5(source: Source) -> None:
    h5py = required("h5py", f"Reading {source.name}", "pypsa")
    with h5py.File(io.BytesIO(source.data), "r") as file:
        if "PYTABLES_FORMAT_VERSION" in file.attrs:
            raise InputError(
                f"{source.name} is a pandas HDF5 store, which can run code when read. "
                "Save the network with export_to_netcdf."
            )
        for key in file:
            item = file[key] if isinstance(file.get(key, getlink=True), h5py.HardLink) else None
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                raise InputError(f"{source.name}: {key} is a group or refers to another file. Use export_to_netcdf.")
