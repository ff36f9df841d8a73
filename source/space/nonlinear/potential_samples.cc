#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/varying_potential.h>
#include <savdg/space/nonlinear/potential_samples.h>

#include <deal.II/base/quadrature_lib.h>

#include <set>

namespace savdg::internal
{
  namespace
  {
    /** A value and then x, y, z and t, which break ties in the same way on any ranks. */
    using Extreme = std::array<double, 5>;

    constexpr std::array<double, 6> probes = {-2, -0.9, -0.3, 0.3, 0.9, 2};

    /** For each probe, the least Phi and then the least -Phi. */
    using Extremes = std::array<Extreme, 2 * probes.size()>;

    void
    look_at(const VaryingPotential &potential,
            const Position         &x,
            const double            t,
            Extremes               &extremes)
    {
      std::array<double, probes.size()> values{};
      potential.at(x, t)->values(probes.data(), values.data(), probes.size());
      for (std::size_t i = 0; i < extremes.size(); ++i)
        if (const double value = values[i / 2]; std::isfinite(value))
          extremes[i] =
            std::min(extremes[i], {i % 2 == 0 ? value : -value, x[0], x[1], x[2], t});
        else if (!potential.coefficients.empty())
          throw InputError("its potential is not finite at " + position_text(x) +
                           ", t = " + rounded_text(t));
    }
  } // namespace

  void
  sample_potential(Equation &equation, const Space &space, const double end_time)
  {
    const VaryingPotential *potential = as_varying(equation.potential.get());
    if (potential == nullptr)
      return;

    Extremes own;
    own.fill({HUGE_VAL});
    const auto dependence = potential->dependence;
    const int  n_gaps     = dependence.on_time ? (dependence.on_space ? 8 : 1000) : 0;
    const auto look_at_all_times = [&](const Position &x) {
      for (int i = 0; i <= n_gaps; ++i)
        look_at(*potential, x, end_time * i / std::max(n_gaps, 1), own);
    };
    share_errors(space.comm, [&] {
      if (!dependence.on_space)
        return look_at_all_times({});
      space.for_each_cell(
        dealii::QGauss<1>((space.element.degree + 2) / 2), [&](const CellPoints &cell) {
          std::for_each(cell.positions.begin(), cell.positions.end(), look_at_all_times);
        });
    });

    std::vector<Extremes> by_rank(n_ranks(space.comm));
    MPI_Allgather(
      &own, sizeof(own), MPI_BYTE, by_rank.data(), sizeof(own), MPI_BYTE, space.comm);
    std::set<std::pair<Position, double>> places;
    for (std::size_t i = 0; i < own.size(); ++i)
      {
        Extreme best = own[i];
        for (const Extremes &other : by_rank)
          best = std::min(best, other[i]);
        if (const auto [value, x, y, z, t] = best; std::isfinite(value))
          places.insert({{x, y, z}, t});
      }
    if (places.empty())
      throw InputError("its potential is not finite anywhere, for u from -2 to 2");

    equation.samples.clear();
    for (const auto &[x, t] : places)
      equation.samples.push_back(
        with_square(potential->at(x, t), equation.quadratic_moved_into_potential));
  }
} // namespace savdg::internal
