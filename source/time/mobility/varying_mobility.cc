#include <savdg/base/parallel/collective.h>
#include <savdg/formula/algebra.h>
#include <savdg/time/mobility/varying_mobility.h>

#include <Eigen/Eigenvalues>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** Marsaglia's polar method, on a stream of bits that starts from the @p seed. */
    void
    fill_with_normal_numbers(const std::uint64_t seed, std::vector<double> &numbers)
    {
      for (std::uint64_t i = 0, n_draws = 0; i < numbers.size();)
        {
          const std::uint64_t bits = CellKey{n_draws++}.hash(seed);
          const double        x    = 0x1p-31 * static_cast<double>(bits >> 32) - 1,
                       y           = 0x1p-31 * static_cast<double>(bits & 0xFFFFFFFF) - 1,
                       square      = x * x + y * y;
          if (square >= 1 || square == 0)
            continue;
          const double scale = std::sqrt(-2 * std::log(square) / square);
          numbers[i++]       = scale * x;
          if (i < numbers.size())
            numbers[i++] = scale * y;
        }
    }
  } // namespace

  VaryingMobility::VaryingMobility(const FieldFlow &flow,
                                   const Space     &space,
                                   Backend         &backend)
    : space(space)
    , backend(backend)
    , form(space,
           backend.layout(),
           flow.equation.mobility_factor.value_or(formula_of(1.)),
           flow.equation.conserves_mean() ? std::optional(flow.form.penalty) :
                                            std::nullopt)
    , factor(flow.equation.mobility.coefficient(flow.equation.mobility.degree()))
  {
    if (flow.equation.conserves_mean() &&
        (!space.brick_widths || flow.form.penalty < 0.75))
      excess = find_excess();
  }

  void
  VaryingMobility::apply(const Field &w, Field &result)
  {
    backend.expand(w, cells);
    form.apply(cells.entries.data());
    CellMoments moments(std::move(cells.entries));
    backend.project(moments, result);
    cells.entries = std::move(moments.entries);
    if (factor != 1)
      result.entries *= factor;
  }

  Field
  VaryingMobility::draw(const std::uint64_t seed)
  {
    // The layout may have other cells than this rank owns, so their hashes travel as
    // numbers.
    if (!hashes)
      {
        const std::vector<CellKey> keys    = owned_cells(space.mesh);
        DofMoments                 numbers = DofMoments::zero(space.n_owned_dofs());
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          space.on_cell(numbers, cell)[0] = static_cast<double>(keys[cell].hash() >> 11);
        const CellMoments moved = backend.dof_map()->from_dofs(numbers);
        n_entries               = moved.size();
        hashes.emplace();
        for (const std::size_t offset : backend.layout().cell_offsets)
          hashes->push_back(
            static_cast<std::uint64_t>(moved[static_cast<Eigen::Index>(offset)]));
      }

    CellMoments moments = CellMoments::zero(n_entries);
    form.draw_moments(
      [&](const std::size_t cell, std::vector<double> &numbers) {
        fill_with_normal_numbers(CellKey{(*hashes)[cell]}.hash(seed), numbers);
      },
      moments.entries.data());
    Field result;
    backend.project(moments, result);
    result.entries *= std::sqrt(factor);
    return result;
  }

  double
  VaryingMobility::find_excess()
  {
    // Steepest ascent of (x, G x)/(x, D x). It ends in a few steps, since the two differ
    // only in the shortest waves.
    form.set_to_one();
    std::array<Field, 2> x          = {draw(0)}, g_x, d_x;
    const auto           apply_both = [&](const int i) {
      apply(x[i], g_x[i]);
      backend.apply_laplacian(factor * x[i], 0, d_x[i]);
    };
    apply_both(0);
    double ratio = 1;
    for (int step = 0; step < 30; ++step)
      {
        x[1] = g_x[0] - ratio * d_x[0];
        apply_both(1);
        const auto [g00, g01, g11, d00, d01, d11] =
          sum_over_ranks(std::array{x[0].dot(g_x[0]),
                                    x[0].dot(g_x[1]),
                                    x[1].dot(g_x[1]),
                                    x[0].dot(d_x[0]),
                                    x[0].dot(d_x[1]),
                                    x[1].dot(d_x[1])},
                         space.comm);
        if (!(d00 > 0 && d01 * d01 < (1 - 1e-9) * d00 * d11))
          break;
        const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::Matrix2d> best(
          Eigen::Matrix2d{{g00, g01}, {g01, g11}},
          Eigen::Matrix2d{{d00, d01}, {d01, d11}});
        ratio = best.eigenvalues()[1];
        for (std::array<Field, 2> *pair : {&x, &g_x, &d_x})
          (*pair)[0] = best.eigenvectors()(0, 1) * (*pair)[0] +
                       best.eigenvectors()(1, 1) * (*pair)[1];
      }

    // What the ascent has not found yet is less than what it has.
    return ratio > 1 + 1e-6 ? 1 + 1.5 * (ratio - 1) : 1;
  }
} // namespace savdg::internal
