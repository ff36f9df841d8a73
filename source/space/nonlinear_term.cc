#include <savdg/base/lanes.h>
#include <savdg/space/nonlinear_term.h>

namespace savdg::internal
{
  namespace
  {
    using Tables = NonlinearTerm::Tables;

    /**
     * The Legendre polynomials of degree 0 to k at the first k + 1 of 2k + 1 Gauss
     * points. The others mirror them, with a sign for odd degrees, which halves the work.
     */
    template <int k>
    struct HalfTable
    {
      SAVDG_SIMD_INLINE void
      to_points(const Lanes *modes, Lanes *points, const int stride) const
      {
        Lanes mode[k + 1];
#pragma GCC unroll 9
        for (int j = 0; j <= k; ++j)
          mode[j] = modes[j * stride];
#pragma GCC unroll 4
        for (int q = 0; q <= k; ++q)
          {
            Lanes even = mode[0], odd = value[q][1] * mode[1];
#pragma GCC unroll 9
            for (int j = 2; j <= k; ++j)
              (j % 2 == 0 ? even : odd) += value[q][j] * mode[j];
            points[q * stride] = q < k ? even + odd : even;
            if (q < k)
              points[(2 * k - q) * stride] = even - odd;
          }
      }

      /** The transpose. */
      SAVDG_SIMD_INLINE void
      to_moments(const Lanes *points, Lanes *moments, const int stride) const
      {
        Lanes       even[k], odd[k];
        const Lanes middle = points[k * stride];
#pragma GCC unroll 9
        for (int q = 0; q < k; ++q)
          {
            even[q] = points[q * stride] + points[(2 * k - q) * stride];
            odd[q]  = points[q * stride] - points[(2 * k - q) * stride];
          }
#pragma GCC unroll 4
        for (int j = 0; j <= k; ++j)
          {
            Lanes sum = value[k][j] * middle;
#pragma GCC unroll 9
            for (int q = 0; q < k; ++q)
              sum += value[q][j] * (j % 2 == 0 ? even[q] : odd[q]);
            moments[j * stride] = sum;
          }
      }

      double value[k + 1][k + 1];
    };

    /**
     * Applies the table to each index in turn, between two buffers. The result is in @p
     * in.
     */
    template <int k, int n_in, int n_out>
    SAVDG_SIMD_INLINE void
    contract_all(const HalfTable<k> table,
                 const unsigned int dim,
                 double           *&in,
                 double           *&spare)
    {
      int n_faster = 1;
      int n_slower = dim == 1 ? 1 : (dim == 2 ? n_in : n_in * n_in);
      for (; n_slower > 0; n_faster *= n_out, n_slower /= n_in, std::swap(in, spare))
        for (int slower = 0; slower < n_slower; ++slower)
          for (int faster = 0; faster < n_faster; ++faster)
            {
              const Lanes *from = as_lanes(in) + slower * n_in * n_faster + faster;
              Lanes       *to   = as_lanes(spare) + slower * n_out * n_faster + faster;
              if constexpr (n_in < n_out)
                table.to_points(from, to, n_faster);
              else
                table.to_moments(from, to, n_faster);
            }
    }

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

    /** One pass over the cells. Without @p moments it integrates only. */
    struct Pass
    {
      const double *u;
      const double *earlier;
      double        reach;
      double       *moments;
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
        for (const auto &[index, offset] : layout.modes)
          {
            // There are too many short streams for the hardware to foresee.
            __builtin_prefetch(pass.u + offset + offset_ahead);
            if (pass.moments != nullptr)
              {
                __builtin_prefetch(pass.earlier + offset + offset_ahead);
                __builtin_prefetch(pass.moments + offset + offset_ahead, 1);
              }

            Lanes now{}, before{};
            load(pass.u + offset, now);
            if (pass.reach != 0)
              {
                load(pass.earlier + offset, before);
                now += pass.reach * (now - before);
              }
            tensor[index] = now;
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
      const double      s        = tables.stabilization;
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
          contract_all<degree, n_modes, n_points_1d>(table, tables.dim, u, phi);
          if (!layout.cell_volume)
            {
              weighted_sum(as_lanes(u), dx, n_points, sum);
              batch.add(sum, u_sums);
            }

          tables.potential.values(u, phi, n_values);
          for (std::size_t q = 0; s > 0 && q < n_points; ++q)
            as_lanes(phi)[q] -= s / 2 * as_lanes(u)[q] * as_lanes(u)[q];
          weighted_sum(as_lanes(phi), dx, n_points, sum);
          batch.add(sum, potential_sums);
          if (pass.moments == nullptr)
            continue;

          tables.potential.derivatives(u, phi, n_values);
          for (std::size_t q = 0; q < n_points; ++q)
            as_lanes(phi)[q] = (as_lanes(phi)[q] - s * as_lanes(u)[q]) * dx[q];
          contract_all<degree, n_points_1d, n_modes>(table, tables.dim, phi, u);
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

  NonlinearTerm::NonlinearTerm(const Space      &space,
                               const CellLayout &layout,
                               const Potential  &potential,
                               const double      stabilization)
    : tables{layout, potential, stabilization, space.element.dim, space.element.degree}
  {
    for (const double x : space.element.nonlinear_rule().points)
      {
        const Element::Legendre values = space.element.legendre(x);
        tables.shape_values.insert(
          tables.shape_values.end(), values.begin(), values.begin() + tables.degree + 1);
      }
    tables.weights = weights_by_lane(space, layout);
  }

  NonlinearTerm::Integrals
  NonlinearTerm::integrate(const CellField &u) const
  {
    return run_pass_of_any_degree(tables, {u.data(), u.data(), 0, nullptr});
  }

  double
  NonlinearTerm::differentiate(const CellField &u,
                               const CellField &earlier,
                               const double     reach,
                               CellField       &moments) const
  {
    resize_on_large_pages(moments, u.size());
    return run_pass_of_any_degree(tables,
                                  {u.data(), earlier.data(), reach, moments.data()})
      .potential;
  }
} // namespace savdg::internal
