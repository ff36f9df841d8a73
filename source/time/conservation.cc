#include <savdg/base/collective.h>
#include <savdg/space/integrals.h>
#include <savdg/time/conservation.h>

namespace savdg::internal
{
  Conservation::Conservation(const Space &space, Backend &backend)
    : comm(space.comm)
  {
    DofValues constant = DofValues::zero(space.n_owned_dofs());
    space.by_cell(constant).row(0).setOnes();
    const Eigen::VectorXd dense =
      backend.projection_of(moments_of(space, constant)).entries;

    constexpr double rounding = 1e-13;
    one                       = dense.sparseView(std::sqrt(space.measure), rounding);

    // Eigen's sparse squaredNorm() refuses the empty vector of a rank without cells.
    measure = sum_over_ranks(one.coeffs().square().sum(), comm);
  }

  double
  Conservation::integral_of(const Field &u) const
  {
    long double sum = 0;
    for (Eigen::SparseVector<double>::InnerIterator entry(one); entry; ++entry)
      sum += entry.value() * u.entries[entry.index()];
    return sum_over_ranks(static_cast<double>(sum), comm);
  }

  void
  Conservation::set_mass(const Stage &stage, const Levels &v) const
  {
    v[0].mass = v.between(stage.base, &Level::mass);
    if (max_over_ranks(static_cast<double>(v[0].force.size()), comm) > 0)
      for (const auto &[age, weight] : stage.solution().terms)
        v[0].mass += stage.tau / stage.implicitness * weight * integral_of(v[age].force);
  }

  void
  Conservation::enforce(Level &level) const
  {
    level.u.entries += (level.mass - integral_of(level.u)) / measure * one;
  }
} // namespace savdg::internal
