#pragma once

#include <savdg/space/geometry.h>

namespace savdg::internal
{
  /**
   * The order of the work in MatrixFreeLaplacian. The integrals on a batch of cells need
   * the traces of u on its sides, from the cells and from their neighbors. Each trace is
   * made just before its first use, and its slot in memory is reused after its last, so
   * that it stays in the cache.
   */
  struct Schedule
  {
    Schedule(const Geometry &geometry, unsigned int cells_per_batch);

    /** Where the trace on one cell's side is. */
    struct Place
    {
      std::size_t  slot = 0;
      unsigned int lane = 0;
    };

    /**
     * The same side of all cells of a batch. A cell that lacks it is its own partner, and
     * so has no jump.
     */
    struct SideOfBatch
    {
      unsigned int                face;
      std::optional<unsigned int> halves;
      std::size_t                 slot     = 0;
      std::array<Place, 2>        partners = {};

      /** See Geometry::Side. */
      std::array<unsigned int, 2> orders = {};
    };

    /** Sorted by batch. Those of batch b start at first_sides[b]. */
    std::vector<SideOfBatch> sides;
    std::vector<std::size_t> first_sides = {0};

    /** For each of the geometry's sides: its number here, and its lane. */
    std::vector<std::pair<std::size_t, unsigned int>> numbers;

    /**
     * The first slots hold the traces of other ranks, one each, in the order of the
     * geometry.
     */
    std::size_t n_slots = 0;

    struct Task
    {
      enum class Kind
      {
        traces,
        integrals
      };

      unsigned int batch;

      /** The batch whose data to fetch in the meantime. */
      unsigned int ahead;
      Kind         kind;
    };

    /** Around the exchange of traces with other ranks. */
    std::vector<Task> before_sending, while_sending, after_receiving;
  };
} // namespace savdg::internal
