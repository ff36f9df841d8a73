#pragma once

#include <savdg/mesh/gmsh/coarse_cells.h>

namespace savdg::internal
{
  /** The nodes of a CellMap of this @p degree for one cell after the other, or none if
   * all are straight. Throws an InputError for a cell that folds over. */
  std::vector<Position>
  nodes_of_curved_cells(const CoarseCells &coarse,
                        const GmshFile    &file,
                        unsigned int       degree);
} // namespace savdg::internal
