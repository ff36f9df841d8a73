"""Reads snapshots back with VTK's own readers."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkIOXML import (
    vtkXMLPUnstructuredGridReader,
    vtkXMLUnstructuredGridReader,
)
from vtkmodules.vtkIOXMLParser import vtkXMLDataParser


def series(directory):
    """The times and paths in solution.pvd. ParaView reads it with this same parser."""
    parser = vtkXMLDataParser()
    parser.SetFileName(str(directory / "solution.pvd"))
    assert parser.Parse() == 1
    assert parser.GetRootElement().GetAttribute("type") == "Collection"
    collection = parser.GetRootElement().FindNestedElementWithName("Collection")
    entries = map(
        collection.GetNestedElement, range(collection.GetNumberOfNestedElements())
    )
    return [
        (float(e.GetAttribute("timestep")), directory / e.GetAttribute("file"))
        for e in entries
    ]


def read(path):
    in_pieces = str(path).endswith(".pvtu")
    reader = (
        vtkXMLPUnstructuredGridReader() if in_pieces else vtkXMLUnstructuredGridReader()
    )
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0 and reader.GetOutput().GetNumberOfCells() > 0
    return reader.GetOutput()


def nodes(grid, name="u"):
    """The positions of all nodes, and a field there."""
    return vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(
        grid.GetPointData().GetArray(name)
    )


def cell_values(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def sample(path, positions, name="u"):
    """A field as VTK interpolates it."""
    points = vtkPoints()
    points.SetData(numpy_to_vtk(np.array(positions, dtype=float), deep=True))
    cloud = vtkPolyData()
    cloud.SetPoints(points)
    probe = vtkProbeFilter()
    probe.SetInputData(cloud)
    probe.SetSourceData(read(path))
    probe.Update()
    return vtk_to_numpy(probe.GetOutput().GetPointData().GetArray(name)).copy()
