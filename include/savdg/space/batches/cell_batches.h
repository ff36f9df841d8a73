#pragma once

#include <savdg/formula/fused_formulas.h>
#include <savdg/kernels/batch_kernels.h>
#include <savdg/space/nonlinear/cell_layout.h>

#include <deal.II/base/aligned_vector.h>

#include <map>
#include <vector>

namespace savdg::internal
{
  /**
   * Formulas at the Gauss points of a layout, for one batch of cells at a time. A
   * variable of a formula stands either for a buffer, which the caller fills for each
   * batch, or for a table over all batches. Integrals are over the unit cell, so the
   * geometry enters through the formulas.
   */
  class CellBatches
  {
  public:
    using Array = dealii::AlignedVector<double>;

    /** Keeps references to @p space and @p layout. */
    CellBatches(const Space &space, const CellLayout &layout, const Rule &rule);

    /** The cells of a @p batch, without its spare lanes. */
    std::size_t
    n_cells_in(const std::size_t batch) const
    {
      return std::min(n_lanes, layout.cell_offsets.size() - batch * n_lanes);
    }

    /** Room for the points or the modes of one batch. */
    Array
    make_buffer() const;

    double *
    buffer_of(Variable variable);

    /** Adds a table of zeros, and returns its variable. */
    Variable
    add_table();

    double *
    table_of(const Variable variable, const std::size_t batch)
    {
      Storage &storage = storages[static_cast<std::size_t>(variable)];
      return storage.values.data() + batch * storage.stride;
    }

    /** The volume that a unit of volume of the unit cell has in space. */
    const Formula &
    volume() const
    {
      return volume_factor;
    }

    /** The derivative of coordinate @p d of the unit cell by coordinate @p s in space. */
    const Formula &
    unit_gradient(unsigned int d, unsigned int s);

    /** @p formula with a table in place of each part that depends on the position alone.
     */
    Formula
    tabulated(const Formula &formula);

    void
    run(FusedFormulas &formulas, std::size_t batch, double *const *results);

    void
    gather(const ArraySum &u, const std::size_t batch, double *modes) const
    {
      kernels.gather(shape, layout, batch * n_lanes, u, modes);
    }

    void
    scatter(const double *modes, const std::size_t batch, double *array) const
    {
      kernels.scatter(layout, batch * n_lanes, modes, array);
    }

    void
    to_points(const double *modes, double *points)
    {
      kernels.to_points(shape, modes, points, spare.data());
    }

    void
    to_moments(const double *points, double *modes)
    {
      kernels.to_moments(shape, points, modes, spare.data());
    }

    const Space        &space;
    const CellLayout   &layout;
    const BatchKernels &kernels;
    const Rule          rule;
    const BatchShape    shape;

    /** The last is the number of entries for the points of one batch. */
    const std::size_t n_lanes, n_batches, n_entries;

  private:
    struct Storage
    {
      Array values;

      /** From one batch to the next; 0 for a buffer. */
      std::size_t stride = 0;
    };

    void
    tabulate_unit_gradients();

    /** By variable. */
    std::vector<Storage> storages;
    std::size_t          n_tables = 0;

    Formula              volume_factor;
    std::vector<Formula> unit_gradients;

    // Work space.
    Array                       spare;
    std::vector<const double *> arguments;
  };
} // namespace savdg::internal
