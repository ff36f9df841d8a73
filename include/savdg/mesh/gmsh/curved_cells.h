#pragma once

#include <savdg/mesh/gmsh/coarse_cells.h>
#include <savdg/plugin.h>

namespace savdg::internal
{
  /**
   * The shapes that elements of higher order give the cells; none if all are straight.
   * Throws an InputError if one folds over.
   */
  std::optional<CurvedCells>
  curved_cells_of(const CoarseCells &coarse, const GmshFile &file);
} // namespace savdg::internal
