#include <savdg/adapt/transfer.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/errors.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  namespace
  {
    Eigen::MatrixXd
    coefficients_and_moments(const Space                        &space,
                             const std::vector<DofCoefficients> &functions)
    {
      const Eigen::Index n           = space.dofs_per_cell;
      const auto         n_functions = static_cast<Eigen::Index>(functions.size());
      Eigen::MatrixXd    cells(2 * n_functions * n, space.n_owned_cells);
      for (Eigen::Index f = 0; f < n_functions; ++f)
        {
          AssertDimension(functions[f].size(), space.n_owned_dofs());
          const DofMoments moments                   = moments_of(space, functions[f]);
          cells.middleRows(f * n, n)                 = space.by_cell(functions[f]);
          cells.middleRows((n_functions + f) * n, n) = space.by_cell(moments);
        }
      return cells;
    }
  } // namespace

  Transfer::Transfer(const Space &space, const std::vector<DofCoefficients> &functions)
    : n_functions(static_cast<Eigen::Index>(functions.size()))
    , old_cells(owned_cells(space.mesh),
                coefficients_and_moments(space, functions),
                space.comm,
                keeper_along_curve(space.mesh, space.comm))
    , comm(space.comm)
  {
    for (unsigned int child = 0; child < 1U << space.element.dim; ++child)
      to_child.push_back(space.element.to_child(child));
  }

  std::vector<DofMoments>
  Transfer::moments_on(const Space &space) const
  {
    const Eigen::Index         n = space.dofs_per_cell, half = n_functions * n;
    const std::vector<CellKey> keys = owned_cells(space.mesh);
    auto [is_old, cells]            = old_cells.look_up(keys);
    cells.bottomRows(half).setZero();

    // A new cell has either its parent or all its children among the old ones.
    std::vector<CellKey> relatives;
    for (Eigen::Index i = 0; i < cells.cols(); ++i)
      for (unsigned int r = 0; !is_old[i] && r <= to_child.size(); ++r)
        relatives.push_back(r == 0 ? keys[i].parent() : keys[i].child(r - 1));
    const Eigen::MatrixXd found = old_cells.look_up(relatives).entries;
    for (Eigen::Index i = 0, next = 0; i < cells.cols(); ++i)
      if (!is_old[i])
        {
          const auto by_function = [&](auto part) {
            return part.reshaped(n, n_functions);
          };
          if (keys[i].level() > 0)
            cells.col(i).head(half) =
              (to_child[keys[i].child_number()] * by_function(found.col(next).head(half)))
                .reshaped();
          ++next;
          for (const Eigen::MatrixXd &matrix : to_child)
            cells.col(i).tail(half) +=
              (matrix.transpose() * by_function(found.col(next++).tail(half))).reshaped();
        }

    std::vector<DofMoments> moments;
    for (Eigen::Index f = 0; f < n_functions; ++f)
      moments.emplace_back(
        moments_of(space, DofCoefficients(cells.middleRows(f * n, n).reshaped())) +
        DofMoments(cells.middleRows(half + f * n, n).reshaped()));
    return moments;
  }

  void
  Transfer::undo_change(const Mesh &mesh) const
  {
    // deal.II may put off merging cells until their neighbors have been split.
    constexpr unsigned int most_passes = 4;
    for (unsigned int pass = 0; pass < most_passes; ++pass)
      {
        std::vector<CellKey>      keys   = owned_cells(mesh);
        const Eigen::ArrayX<bool> is_old = old_cells.look_up(keys).is_known;
        if (max_over_ranks(is_old.all() ? 0 : 1, comm) == 0)
          return;
        for (CellKey &key : keys)
          key = key.parent();
        const Eigen::ArrayXi changes =
          (1 - is_old.cast<int>()) *
          (1 - 2 * old_cells.look_up(keys).is_known.cast<int>());
        refine_and_coarsen(mesh, {changes.begin(), changes.end()});
      }
    throw RunError("the old mesh cannot be restored");
  }
} // namespace savdg::internal
