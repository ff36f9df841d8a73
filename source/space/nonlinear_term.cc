#include <savdg/space/nonlinear_term.h>
#include <savdg/space/sum_factorization.h>

namespace savdg::internal
{
  namespace
  {
    using Tables = NonlinearTerm::Tables;

    /**
     * The sum of the products of @p n entries, for an odd n, in two chains that overlap.
     */
    SAVDG_SIMD_INLINE void
    weighted_sum(const Lanes      *values,
                 const Lanes      *weights,
                 const std::size_t n,
                 Lanes            &sum)
    {
      Lanes first = values[0] * weights[0], second{};
      for (std::size_t q = 1; q < n; q += 2)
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
    template <int k>
    SAVDG_SIMD_INLINE void
    evaluate_quartic(const HalfTable<k> table,
                     const Quartic      c,
                     const int          n_lines,
                     const Lanes       *dx,
                     const bool         wants_terms,
                     Lanes             *values,
                     Lanes             &integral)
    {
      const std::array<double, 4> d       = {c[1], 2 * c[2], 3 * c[3], 4 * c[4]};
      Lanes                       sums[2] = {};
      for (int line = 0; line < n_lines; ++line)
        {
          Lanes points[2 * k + 1];
          table.to_points(values + line, n_lines, points, 1);
#pragma GCC unroll 7
          for (int q = 0; q <= 2 * k; ++q)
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

    /**
     * Up to n_lanes cells. Spare lanes repeat the last cell, so Phi sees no made-up
     * value.
     */
    class Batch
    {
    public:
      SAVDG_SIMD_INLINE
      Batch(const CellLayout &layout, const std::size_t first)
        : layout(layout)
        , size(std::min<std::size_t>(n_lanes, layout.cell_offsets.size() - first))
        , offsets(&layout.cell_offsets[first])
        , is_contiguous(size == n_lanes &&
                        offsets[n_lanes - 1] - offsets[0] == n_lanes - 1)
        , offset_ahead(layout.cell_offsets[std::min(first + 3 * n_lanes,
                                                    layout.cell_offsets.size()) -
                                           1])
      {
      }

      SAVDG_SIMD_INLINE void
      gather(const Pass &pass, Lanes *tensor) const
      {
        for (const NonlinearTerm::Summand &summand : pass.u)
          {
            const double *u        = summand.u->entries.data();
            const double  weight   = summand.weight;
            const bool    is_first = &summand == pass.u.data();
            for (const auto &[index, offset] : layout.modes)
              {
                // There are too many short streams for the hardware to foresee.
                __builtin_prefetch(u + offset + offset_ahead);
                if (is_first && pass.moments != nullptr)
                  __builtin_prefetch(pass.moments + offset + offset_ahead, 1);
                Lanes values{};
                load(u + offset, values);
                tensor[index] =
                  is_first ? weight * values : tensor[index] + weight * values;
              }
          }
      }

      SAVDG_SIMD_INLINE void
      scatter(const Lanes *tensor, double *field) const
      {
        for (const auto &[index, offset] : layout.modes)
          if (is_contiguous)
            *as_lanes(field + offset + offsets[0]) = tensor[index];
          else
            for (std::size_t lane = 0; lane < size; ++lane)
              field[offset + offsets[lane]] = tensor[index][lane];
      }

      /** Adds the lanes that hold cells of their own. */
      SAVDG_SIMD_INLINE void
      add(const Lanes &terms, Lanes &sums) const
      {
        if (size == n_lanes)
          sums += terms;
        else
          for (std::size_t lane = 0; lane < size; ++lane)
            sums[lane] += terms[lane];
      }

    private:
      SAVDG_SIMD_INLINE void
      load(const double *field, Lanes &values) const
      {
        if (is_contiguous)
          values = *as_lanes(field + offsets[0]);
        else
          {
            LaneOffsets padded;
            for (std::size_t lane = 0; lane < n_lanes; ++lane)
              padded[lane] = offsets[std::min(lane, size - 1)];
            gather_lanes(field, padded, values);
          }
      }

      const CellLayout  &layout;
      std::size_t        size;
      const std::size_t *offsets;
      bool               is_contiguous;
      std::size_t        offset_ahead;
    };

    template <int degree>
    SAVDG_SIMD_CLONES NonlinearTerm::Integrals
                      run_pass(const Tables &tables, const Pass &pass)
    {
      constexpr int n_modes     = degree + 1;
      constexpr int n_points_1d = 2 * degree + 1;
      const auto n_points = static_cast<std::size_t>(std::pow(n_points_1d, tables.dim));
      const auto n_tensor_modes = static_cast<std::size_t>(std::pow(n_modes, tables.dim));
      const std::size_t n_values = n_points * n_lanes;
      const CellLayout &layout   = tables.layout;
      HalfTable<degree> table{};
      std::copy_n(tables.shape_values.begin(), n_modes * n_modes, &table.value[0][0]);

      dealii::AlignedVector<double> buffers(2 * n_values);
      double                       *u   = buffers.data();
      double                       *phi = u + n_values;
      Lanes                         potential_sums{}, u_sums{}, sum{};
      for (std::size_t first = 0; first < layout.cell_offsets.size(); first += n_lanes)
        {
          const Batch  batch(layout, first);
          const Lanes *dx = as_lanes(tables.weights.data()) +
                            (layout.cell_volume ? 0 : first / n_lanes * n_points);
          if (layout.modes.size() < n_tensor_modes)
            std::fill_n(u, n_tensor_modes * n_lanes, 0.);
          batch.gather(pass, as_lanes(u));
          if (layout.cell_volume) // there the first coefficient is the mean
            batch.add(*layout.cell_volume * as_lanes(u)[0], u_sums);

          if (tables.quartic)
            {
              const int n_lines = static_cast<int>(n_points) / n_points_1d;
              contract_all<degree, n_modes, n_points_1d>(
                table, tables.dim - 1, n_modes, u, phi);
              if (pass.moments == nullptr) // each constant gets a loop of its own
                evaluate_quartic(
                  table, *tables.quartic, n_lines, dx, false, as_lanes(u), sum);
              else
                {
                  evaluate_quartic(
                    table, *tables.quartic, n_lines, dx, true, as_lanes(u), sum);
                  contract_all<degree, n_points_1d, n_modes>(
                    table, tables.dim - 1, n_modes, u, phi);
                  batch.scatter(as_lanes(u), pass.moments);
                }
              batch.add(sum, potential_sums);
              continue;
            }

          contract_all<degree, n_modes, n_points_1d>(table, tables.dim, 1, u, phi);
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
          contract_all<degree, n_points_1d, n_modes>(table, tables.dim, 1, phi, u);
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
      return with_fixed_degree(
        tables.degree, [&](const auto degree) { return run_pass<degree>(tables, pass); });
    }

    dealii::AlignedVector<double>
    weights_by_lane(const Space &space, const CellLayout &layout)
    {
      const Rule                    rule = space.element.nonlinear_rule();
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
    : tables{layout, potential, stabilization, space.element.dim, space.element.degree}
  {
    const Rule rule = space.element.nonlinear_rule();
    for (const dealii::Point<1> &x : rule.get_points())
      {
        const Element::Legendre values = space.element.legendre(x[0]);
        tables.shape_values.insert(
          tables.shape_values.end(), values.begin(), values.begin() + tables.degree + 1);
      }
    tables.weights = weights_by_lane(space, layout);
    if (layout.cell_volume)
      tables.quartic = as_quartic(potential.potential);
    if (tables.quartic)
      (*tables.quartic)[2] -= stabilization / 2;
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
    return run_pass_of_any_degree(tables, {u_star, moments.entries.data()}).potential;
  }
} // namespace savdg::internal
