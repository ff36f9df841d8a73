#pragma once

#include <savdg/base/position.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * The cells of one rank, and how many unknowns part each from each of its neighbors.
   */
  struct CellGraph
  {
    struct Edge
    {
      int neighbor;
      int weight;
    };

    std::vector<Position> centers;

    /** By cell. Both cells list an edge. */
    std::vector<std::vector<Edge>> edges;
  };

  /**
   * Nested dissection: halves the cells again and again, each time with a short cut.
   * Returns the way back as a program for a stack: a cell is pushed, and an empty entry
   * merges the two patches on top.
   */
  std::vector<std::optional<int>>
  dissect(const CellGraph &graph);
} // namespace savdg::internal
