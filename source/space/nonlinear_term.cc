#include <savdg/base/lanes.h>
#include <savdg/space/nonlinear_term.h>

#include <deal.II/base/aligned_vector.h>

namespace savdg::internal
{
  namespace
  {
    using Tables = NonlinearTerm::Tables;

    /** Applies the 1D shape values, or their transpose, to one index of a tensor. */
    template <int n_in, int n_out>
    SAVDG_SIMD_INLINE void
    contract(const double *shape_values,
             const Lanes  *in,
             Lanes        *out,
             const int     n_faster,
             const int     n_slower)
    {
      constexpr int in_stride  = n_in < n_out ? 1 : n_out;
      constexpr int out_stride = n_in < n_out ? n_in : 1;
      for (int slower = 0; slower < n_slower;
           ++slower, in += n_in * n_faster, out += n_out * n_faster)
        for (int faster = 0; faster < n_faster; ++faster)
          {
            Lanes line[n_in];
#pragma GCC unroll 17
            for (int i = 0; i < n_in; ++i)
              line[i] = in[faster + i * n_faster];
#pragma GCC unroll 5
            for (int o = 0; o < n_out; ++o)
              {
                Lanes sum = shape_values[o * out_stride] * line[0];
#pragma GCC unroll 17
                for (int i = 1; i < n_in; ++i)
                  sum += shape_values[o * out_stride + i * in_stride] * line[i];
                out[faster + o * n_faster] = sum;
              }
          }
    }

    /** Contracts every index, back and forth between two buffers. The result is in @p in.
     */
    template <int n_in, int n_out>
    SAVDG_SIMD_INLINE void
    contract_all(const Tables &tables, double *&in, double *&spare)
    {
      int n_faster = 1;
      int n_slower = tables.dim == 1 ? 1 : (tables.dim == 2 ? n_in : n_in * n_in);
      for (; n_slower > 0; n_faster *= n_out, n_slower /= n_in)
        {
          contract<n_in, n_out>(tables.shape_values.data(),
                                as_lanes(in),
                                as_lanes(spare),
                                n_faster,
                                n_slower);
          std::swap(in, spare);
        }
    }

    /** One pass over the cells. Without @p moments it integrates only. */
    struct Pass
    {
      const double *u;
      const double *earlier;
      double        reach;
      double       *moments;
    };

    /** Up to n_lanes cells. Spare lanes repeat the last cell, so Phi sees no made-up
     * value. */
    class Batch
    {
    public:
      SAVDG_SIMD_INLINE
      Batch(const CellLayout &layout, const std::size_t first)
        : layout(layout)
        , size(std::min<std::size_t>(n_lanes, layout.cell_offsets.size() - first))
      {
        for (std::size_t lane = 0; lane < n_lanes; ++lane)
          offsets[lane] = layout.cell_offsets[first + std::min(lane, size - 1)];
        is_contiguous =
          size == n_lanes && offsets.back() - offsets.front() == n_lanes - 1;
      }

      SAVDG_SIMD_INLINE void
      gather(const Pass &pass, Lanes *tensor) const
      {
        for (const auto &[index, offset] : layout.modes)
          {
            Lanes now, before;
            load(pass.u + offset, now);
            load(pass.earlier + offset, before);
            tensor[index] = now + pass.reach * (now - before);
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
          gather_lanes(field, offsets, values);
      }

      const CellLayout &layout;
      std::size_t       size;
      LaneOffsets       offsets;
      bool              is_contiguous;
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

      dealii::AlignedVector<double> buffers(2 * n_values);
      double                       *u   = buffers.data();
      double                       *phi = u + n_values;
      Lanes                         potential_sums{}, u_sums{};
      for (std::size_t first = 0; first < layout.cell_offsets.size(); first += n_lanes)
        {
          const Batch  batch(layout, first);
          const Lanes *dx = as_lanes(tables.weights.data()) +
                            (layout.cell_volume ? 0 : first / n_lanes * n_points);
          if (layout.modes.size() < n_tensor_modes)
            std::fill_n(u, n_tensor_modes * n_lanes, 0.);
          batch.gather(pass, as_lanes(u));
          contract_all<n_modes, n_points_1d>(tables, u, phi);

          tables.potential.values(u, phi, n_values);
          Lanes of_phi{}, of_u{}, of_square{};
          for (std::size_t q = 0; q < n_points; ++q)
            {
              const Lanes u_dx = as_lanes(u)[q] * dx[q];
              of_phi += as_lanes(phi)[q] * dx[q];
              of_square += as_lanes(u)[q] * u_dx;
              of_u += u_dx;
            }
          batch.add(of_phi - s / 2 * of_square, potential_sums);
          batch.add(of_u, u_sums);
          if (pass.moments == nullptr)
            continue;

          tables.potential.derivatives(u, phi, n_values);
          for (std::size_t q = 0; q < n_points; ++q)
            as_lanes(phi)[q] = (as_lanes(phi)[q] - s * as_lanes(u)[q]) * dx[q];
          contract_all<n_points_1d, n_modes>(tables, phi, u);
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

    std::vector<double>
    weights_by_lane(const Space &space, const CellLayout &layout)
    {
      const Rule                rule = space.element.nonlinear_rule();
      const std::vector<double> unit = product_weights(rule, space.element.dim);
      std::vector<double>       weights;
      if (layout.cell_volume)
        {
          for (const double weight : unit)
            weights.insert(weights.end(), n_lanes, weight * *layout.cell_volume);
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
    moments.resize(u.size());
    return run_pass_of_any_degree(tables,
                                  {u.data(), earlier.data(), reach, moments.data()})
      .potential;
  }
} // namespace savdg::internal
