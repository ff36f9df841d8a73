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

    using Phi = PotentialAtPoints::AtTime;

    /** Some points of a batch of cells. */
    struct BatchPoints
    {
      std::size_t  n;
      const Lanes *u;
      const Lanes *dx;

      /** Where they are in the tables of the potential. */
      std::size_t first;
      std::size_t stride = 1;
    };

    /** Adds the varying terms of Phi to @p integral, and their derivative times dx to @p
     * slopes. */
    SAVDG_SIMD_INLINE void
    add_varying_terms(const Phi         &phi,
                      const BatchPoints &points,
                      Lanes             *slopes,
                      Lanes             &integral)
    {
      for (const auto &[power, table] : phi.terms)
        for (std::size_t q = 0; q < points.n; ++q)
          {
            const Lanes *entry =
              as_lanes(table->data()) + points.first + q * points.stride;
            __builtin_prefetch(entry + 2 * points.n * points.stride);
            Lanes term = *entry;
            for (unsigned int i = 1; i < power; ++i)
              term *= points.u[q];
            slopes[q] += static_cast<double>(power) * term;
            integral += power == 0 ? term : term * points.u[q];
          }
    }

    /** Sets @p result to Phi, or for a @p derivative of 1 to Phi'. */
    void
    call_potential(const Tables      &tables,
                   const Phi         &phi,
                   const BatchPoints &points,
                   const int          derivative,
                   double            *result)
    {
      const auto       *u = reinterpret_cast<const double *>(points.u);
      const std::size_t n = points.n * n_lanes;
      if (phi.formulas == nullptr)
        return derivative == 0 ? phi.uniform->values(u, result, n) :
                                 phi.uniform->derivatives(u, result, n);
      const Position *x = &tables.potential.positions[points.first * n_lanes];
      for (std::size_t i = 0; i < n; ++i)
        result[i] = (*phi.formulas)[derivative](x[i], phi.time, u[i]);
    }

    /**
     * The @p integral of the potential, and if wanted its derivative times dx in @p
     * terms.
     */
    SAVDG_SIMD_INLINE void
    evaluate_any(const Tables      &tables,
                 const Phi         &phi,
                 const BatchPoints &points,
                 const bool         wants_terms,
                 double            *terms,
                 Lanes             &integral)
    {
      const std::size_t n = points.n;
      const Lanes      *u = points.u, *dx = points.dx;
      const double      s = tables.stabilization;
      call_potential(tables, phi, points, 0, terms);
      for (std::size_t q = 0; s != 0 && q < n; ++q)
        as_lanes(terms)[q] -= s / 2 * u[q] * u[q];
      weighted_sum(as_lanes(terms), dx, n, integral);
      if (wants_terms)
        {
          call_potential(tables, phi, points, 1, terms);
          for (std::size_t q = 0; q < n; ++q)
            as_lanes(terms)[q] = (as_lanes(terms)[q] - s * u[q]) * dx[q];
        }
      add_varying_terms(phi, points, as_lanes(terms), integral);
    }

    /**
     * The same for a quartic, on @p values that still have modes in the last direction,
     * and get moments there. Its points never leave the registers.
     */
    template <bool wants_terms, int k, int n>
    SAVDG_SIMD_INLINE void
    evaluate_quartic(const HalfTable<k, n> &table,
                     const Quartic          c,
                     const Phi             &phi,
                     const BatchPoints     &batch,
                     Lanes                 *values,
                     Lanes                 &integral)
    {
      const std::array<double, 4> d       = {c[1], 2 * c[2], 3 * c[3], 4 * c[4]};
      const int                   n_lines = static_cast<int>(batch.n) / n;
      const bool                  varies  = !phi.terms.empty();
      Lanes                       sums[2] = {};
      for (int line = 0; line < n_lines; ++line)
        {
          Lanes points[n], slopes[n];
          table.to_points(values + line, n_lines, points, 1);
          if (varies)
            {
              Lanes copy[n];
#pragma GCC unroll 11
              for (int q = 0; q < n; ++q)
                {
                  copy[q]   = points[q];
                  slopes[q] = Lanes{};
                }
              add_varying_terms(phi,
                                {n, copy, nullptr, batch.first + line, batch.n / n},
                                slopes,
                                sums[0]);
            }
#pragma GCC unroll 11
          for (int q = 0; q < n; ++q)
            {
              // Estrin's scheme has shorter chains than Horner's.
              const Lanes u = points[q], u2 = u * u,
                          weight = batch.dx[line + q * n_lines];
              sums[q % 2] +=
                weight * (c[0] + c[1] * u + u2 * (c[2] + c[3] * u + c[4] * u2));
              points[q] = weight * (d[0] + d[1] * u + u2 * (d[2] + d[3] * u));
            }
          if (wants_terms && varies)
#pragma GCC unroll 11
            for (int q = 0; q < n; ++q)
              points[q] += slopes[q];
          if (wants_terms)
            table.to_moments(points, 1, values + line, n_lines);
        }
      integral = sums[0] + sums[1];
    }

    /** One pass over the cells. Without @p moments it integrates only. */
    struct Pass
    {
      const std::vector<NonlinearTerm::Summand> &u;
      const Phi                                 &phi;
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

      Quartic quartic = pass.phi.quartic.value_or(Quartic());
      quartic[2] -= tables.stabilization / 2;

      for (std::size_t first = 0; first < layout.cell_offsets.size(); first += n_lanes)
        {
          const LaneBatch   batch(layout, first);
          const std::size_t first_point = first / n_lanes * n_points;
          const Lanes      *dx =
            as_lanes(tables.potential.weights.data()) + (layout.bricks ? 0 : first_point);
          if (layout.modes.size() < n_tensor_modes)
            std::fill_n(u, n_tensor_modes * n_lanes, 0.);
          batch.gather(pass.u, as_lanes(u));
          if (layout.bricks) // there the first coefficient is the mean
            batch.add(layout.bricks->volume() * as_lanes(u)[0], u_sums);

          // On other cells than bricks, the solve takes the time.
          if (pass.phi.quartic && layout.bricks)
            {
              const BatchPoints points{n_points, nullptr, dx, first_point};
              contract_all<n_modes, n_points_1d>(table, tables.dim - 1, n_modes, u, phi);
              if (pass.moments == nullptr)
                evaluate_quartic<false>(
                  table, quartic, pass.phi, points, as_lanes(u), sum);
              else
                {
                  evaluate_quartic<true>(
                    table, quartic, pass.phi, points, as_lanes(u), sum);
                  contract_all<n_points_1d, n_modes>(
                    table, tables.dim - 1, n_modes, u, phi);
                  batch.scatter(as_lanes(u), pass.moments);
                }
              batch.add(sum, potential_sums);
              continue;
            }

          contract_all<n_modes, n_points_1d>(table, tables.dim, 1, u, phi);
          if (!layout.bricks)
            {
              weighted_sum(as_lanes(u), dx, n_points, sum);
              batch.add(sum, u_sums);
            }
          evaluate_any(tables,
                       pass.phi,
                       {n_points, as_lanes(u), dx, first_point},
                       pass.moments != nullptr,
                       phi,
                       sum);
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
             {space, layout, potential},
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
  }

  NonlinearTerm::Integrals
  NonlinearTerm::integrate(const std::vector<Summand> &u, const double t)
  {
    return run_pass_of_any_degree(tables, {u, tables.potential.at(t), nullptr});
  }

  double
  NonlinearTerm::differentiate(const std::vector<Summand> &u_star,
                               const double                t,
                               CellField                  &moments)
  {
    Assert(!u_star.empty(), dealii::ExcInternalError());
    resize_on_large_pages(moments.entries, u_star[0].u->size());

    // Many short streams would cost more than one more pass through memory.
    const std::vector<Summand> summed     = {{1, &moments}};
    const bool                 sums_first = u_star.size() > 2;
    if (sums_first)
      sum_up(u_star, moments);
    return run_pass_of_any_degree(tables,
                                  {sums_first ? summed : u_star,
                                   tables.potential.at(t),
                                   moments.entries.data()})
      .potential;
  }
} // namespace savdg::internal
