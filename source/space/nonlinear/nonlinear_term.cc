#include <savdg/base/linear_combination.h>
#include <savdg/space/lane_batch.h>
#include <savdg/space/nonlinear_term.h>
#include <savdg/space/sum_factorization.h>

namespace savdg::internal
{
  namespace
  {
    using Tables = NonlinearTerm::Tables;

    /** The sum of the products of @p n entries, in two chains that overlap. */
    SAVDG_SIMD_INLINE void
    weighted_sum(const Lanes      *values,
                 const Lanes      *weights,
                 const std::size_t n,
                 Lanes            &sum)
    {
      Lanes first = n % 2 == 1 ? values[0] * weights[0] : Lanes{}, second{};
      for (std::size_t q = n % 2; q < n; q += 2)
        {
          first += values[q] * weights[q];
          second += values[q + 1] * weights[q + 1];
        }
      sum = first + second;
    }

    /** The points of a batch of cells. */
    struct BatchPoints
    {
      std::size_t  n;
      const Lanes *u;
      const Lanes *dx;
    };

    /**
     * The @p integral of the potential, and if wanted its derivative times dx in @p
     * terms.
     */
    SAVDG_SIMD_INLINE void
    evaluate_any(const Tables      &tables,
                 const BatchPoints &points,
                 const bool         wants_terms,
                 double            *terms,
                 Lanes             &integral)
    {
      const auto &[n, u, dx] = points;
      const double s         = tables.stabilization;
      const auto  *values    = reinterpret_cast<const double *>(u);
      tables.potential.values(values, terms, n * n_lanes);
      for (std::size_t q = 0; s > 0 && q < n; ++q)
        as_lanes(terms)[q] -= s / 2 * u[q] * u[q];
      weighted_sum(as_lanes(terms), dx, n, integral);
      if (!wants_terms)
        return;

      tables.potential.derivatives(values, terms, n * n_lanes);
      for (std::size_t q = 0; q < n; ++q)
        as_lanes(terms)[q] = (as_lanes(terms)[q] - s * u[q]) * dx[q];
    }

    /**
     * The same for a quartic, on @p values that still have modes in the last direction,
     * and get moments there. Its points never leave the registers.
     */
    template <int k, int n>
    SAVDG_SIMD_INLINE void
    evaluate_quartic(const HalfTable<k, n> &table,
                     const Quartic          c,
                     const int              n_lines,
                     const Lanes           *dx,
                     const bool             wants_terms,
                     Lanes                 *values,
                     Lanes                 &integral)
    {
      const std::array<double, 4> d       = {c[1], 2 * c[2], 3 * c[3], 4 * c[4]};
      Lanes                       sums[2] = {};
      for (int line = 0; line < n_lines; ++line)
        {
          Lanes points[n];
          table.to_points(values + line, n_lines, points, 1);
#pragma GCC unroll 11
          for (int q = 0; q < n; ++q)
            {
              // Estrin's scheme has shorter chains than Horner's.
              const Lanes u = points[q], u2 = u * u, weight = dx[line + q * n_lines];
              sums[q % 2] +=
                weight * (c[0] + c[1] * u + u2 * (c[2] + c[3] * u + c[4] * u2));
              points[q] = weight * (d[0] + d[1] * u + u2 * (d[2] + d[3] * u));
            }
          if (wants_terms)
            table.to_moments(points, 1, values + line, n_lines);
        }
      integral = sums[0] + sums[1];
    }

    /** One pass over the cells. Without @p moments it integrates only. */
    struct Pass
    {
      const std::vector<NonlinearTerm::Summand> &u;
      double                                    *moments;
    };

    template <int degree, int n_points_1d>
    SAVDG_SIMD_CLONES NonlinearTerm::Integrals
                      run_pass(const Tables &tables, const Pass &pass)
    {
      constexpr int n_modes = degree + 1;

      const auto n_points = static_cast<std::size_t>(std::pow(n_points_1d, tables.dim));
      const auto n_tensor_modes = static_cast<std::size_t>(std::pow(n_modes, tables.dim));
      const std::size_t              n_values = n_points * n_lanes;
      const CellLayout              &layout   = tables.layout;
      HalfTable<degree, n_points_1d> table{};
      std::copy_n(
        tables.shape_values.begin(), (n_points_1d + 1) / 2 * n_modes, &table.value[0][0]);

      dealii::AlignedVector<double> buffers(2 * n_values);
      double                       *u   = buffers.data();
      double                       *phi = u + n_values;
      Lanes                         potential_sums{}, u_sums{}, sum{};

      Quartic quartic = tables.quartic.value_or(Quartic());
      quartic[2] -= tables.stabilization / 2;

      for (std::size_t first = 0; first < layout.cell_offsets.size(); first += n_lanes)
        {
          const LaneBatch batch(layout, first);
          const Lanes    *dx = as_lanes(tables.weights.data()) +
                            (layout.cell_volume ? 0 : first / n_lanes * n_points);
          if (layout.modes.size() < n_tensor_modes)
            std::fill_n(u, n_tensor_modes * n_lanes, 0.);
          batch.gather(pass.u, as_lanes(u));
          if (layout.cell_volume) // there the first coefficient is the mean
            batch.add(*layout.cell_volume * as_lanes(u)[0], u_sums);

          if (tables.quartic)
            {
              const int n_lines = static_cast<int>(n_points) / n_points_1d;
              contract_all<n_modes, n_points_1d>(table, tables.dim - 1, n_modes, u, phi);
              if (pass.moments == nullptr) // each constant gets a loop of its own
                evaluate_quartic(table, quartic, n_lines, dx, false, as_lanes(u), sum);
              else
                {
                  evaluate_quartic(table, quartic, n_lines, dx, true, as_lanes(u), sum);
                  contract_all<n_points_1d, n_modes>(
                    table, tables.dim - 1, n_modes, u, phi);
                  batch.scatter(as_lanes(u), pass.moments);
                }
              batch.add(sum, potential_sums);
              continue;
            }

          contract_all<n_modes, n_points_1d>(table, tables.dim, 1, u, phi);
          if (!layout.cell_volume)
            {
              weighted_sum(as_lanes(u), dx, n_points, sum);
              batch.add(sum, u_sums);
            }
          evaluate_any(
            tables, {n_points, as_lanes(u), dx}, pass.moments != nullptr, phi, sum);
          batch.add(sum, potential_sums);
          if (pass.moments == nullptr)
            continue;
          contract_all<n_points_1d, n_modes>(table, tables.dim, 1, phi, u);
          batch.scatter(as_lanes(phi), pass.moments);
        }

      NonlinearTerm::Integrals integrals;
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        {
          integrals.potential += potential_sums[lane];
          integrals.u += u_sums[lane];
        }
      return integrals;
    }

    NonlinearTerm::Integrals
    run_pass_of_any_degree(const Tables &tables, const Pass &pass)
    {
      return with_fixed_degree(tables.degree, [&](const auto degree) {
        return tables.n_points_1d == degree + 2 ?
                 run_pass<degree, degree + 2>(tables, pass) :
                 run_pass<degree, 2 * degree + 1>(tables, pass);
      });
    }

    dealii::AlignedVector<double>
    weights_by_lane(const Space &space, const CellLayout &layout)
    {
      const Rule                    rule = space.element.potential_rule();
      const std::vector<double>     unit = product_weights(rule, space.element.dim);
      dealii::AlignedVector<double> weights;
      if (layout.cell_volume)
        {
          for (const double weight : unit)
            weights.resize(weights.size() + n_lanes, weight * *layout.cell_volume);
          return weights;
        }

      weights.resize((space.n_owned_cells + n_lanes - 1) / n_lanes * n_lanes *
                     unit.size());
      space.for_each_cell(rule, [&](const CellPoints &points) {
        for (Eigen::Index q = 0; q < points.weights.size(); ++q)
          weights[(points.cell / n_lanes * unit.size() + q) * n_lanes +
                  points.cell % n_lanes] = points.weights[q];
      });
      return weights;
    }
  } // namespace

  CellLayout
  CellLayout::of_dofs(const Space &space)
  {
    CellLayout layout;
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      layout.cell_offsets.push_back(cell * space.dofs_per_cell);
    for (const Mode &mode : space.element.modes())
      layout.modes.push_back({space.element.tensor_index(mode), layout.modes.size()});
    return layout;
  }

  NonlinearTerm::NonlinearTerm(const Space            &space,
                               const CellLayout       &layout,
                               const GuardedPotential &potential,
                               const double            stabilization)
    : tables{layout,
             potential,
             stabilization,
             space.element.dim,
             space.element.degree,
             space.element.potential_rule().size()}
  {
    const Rule rule = space.element.potential_rule();
    for (const dealii::Point<1> &x : rule.get_points())
      {
        const Element::Legendre values = space.element.legendre(x[0]);
        tables.shape_values.insert(
          tables.shape_values.end(), values.begin(), values.begin() + tables.degree + 1);
      }
    tables.weights = weights_by_lane(space, layout);
    if (layout.cell_volume)
      tables.quartic = as_quartic(potential.potential);
  }

  NonlinearTerm::Integrals
  NonlinearTerm::integrate(const CellField &u) const
  {
    return run_pass_of_any_degree(tables, {{{1, &u}}, nullptr});
  }

  double
  NonlinearTerm::differentiate(const std::vector<Summand> &u_star,
                               CellField                  &moments) const
  {
    Assert(!u_star.empty(), dealii::ExcInternalError());
    resize_on_large_pages(moments.entries, u_star[0].u->size());

    // Many short streams would cost more than one more pass through memory.
    if (u_star.size() > 2)
      {
        sum_up(u_star, moments);
        return run_pass_of_any_degree(tables, {{{1, &moments}}, moments.entries.data()})
          .potential;
      }
    return run_pass_of_any_degree(tables, {u_star, moments.entries.data()}).potential;
  }
} // namespace savdg::internal
