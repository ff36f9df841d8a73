#pragma once

#include <savdg/base/parallel/collective.h>
#include <savdg/kernels/pair_kernels.h>
#include <savdg/solver/direct/rank_groups.h>
#include <savdg/space/form/other_bases.h>

#include <algorithm>

namespace savdg::internal
{
  /**
   * The order in which a rank condenses its cells. The inner unknowns of each cell go
   * first. Then neighboring patches of cells merge in pairs, and each time the unknowns
   * go that no other patch has. What other ranks have too is left over.
   *
   * It depends on the mesh alone, so all step sizes share it. Unknowns go by their place
   * in the order of elimination, where those that are left over come last.
   */
  struct EliminationTree
  {
    /** Collective. */
    EliminationTree(const Space &space, const std::vector<CellShare> &cells);

    /** A cell or two merged patches, whose matrix is dense. */
    struct Front
    {
      /**
       * The pivots go in panels of up to so many, which keeps the factors nearly
       * triangular.
       */
      static constexpr int panel_width = PivotPanel::most_pivots;

      int
      n_panels() const
      {
        return (n_pivots + panel_width - 1) / panel_width;
      }

      /** The first pivot of a @p panel, or n_pivots after the last one. No panel parts a
       * pair. */
      int
      start_of(const int panel) const
      {
        return panel == 0 ?
                 0 :
                 std::min(n_pivots, (n_pivots + 1) / 2 * panel / n_panels() * 2);
      }

      /** Ascending. The first n_pivots are eliminated here, and are consecutive. */
      std::vector<int> unknowns;
      int              n_pivots = 0;

      /** The cell whose inner unknowns the front eliminates. Without one, it merges the
       * last two patches that are not merged yet. */
      std::optional<std::size_t> cell;
    };

    /** Each comes after those that it merges. The last has all cells. */
    std::vector<Front> fronts;

    /** For each cell, the places of its CellShare::dofs. */
    std::vector<std::vector<int>> places;

    int n_eliminated = 0;

    /** Ascending. */
    std::vector<SharedUnknown> left_over;

    std::size_t n_factor_entries = 0;

    /**
     * The size of the largest front, and the most entries in the triangles of all
     * unmerged patches.
     */
    std::size_t largest_front = 0, n_waiting_entries = 0;
  };

  constexpr std::size_t
  triangle_size(const std::size_t n)
  {
    return n * (n + 1) / 2;
  }

} // namespace savdg::internal
