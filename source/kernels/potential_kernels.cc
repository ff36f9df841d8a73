#include <savdg/kernels/potential_kernels.h>

#define HWY_TARGET_INCLUDE "kernels/potential_kernels.cc"
#include <savdg/kernels/simd/half_table-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    /** The sum of the products of @p n entries, in two chains that overlap. */
    Lanes
    weighted_sum(const Lanes *values, const Lanes *weights, const std::size_t n)
    {
      Lanes first  = n % 2 == 1 ? values[0] * weights[0] : hn::Zero(doubles),
            second = hn::Zero(doubles);
      for (std::size_t q = n % 2; q < n; q += 2)
        {
          first += values[q] * weights[q];
          second += values[q + 1] * weights[q + 1];
        }
      return first + second;
    }

    /** Some points of a batch of cells. */
    struct BatchPoints
    {
      std::size_t  n;
      const Lanes *u;
      const Lanes *dx;

      /** Where they are in the tables, counted in vectors. */
      std::size_t first;
      std::size_t stride = 1;
    };

    /** The integral of the terms c(x) u^power. Adds their derivative times dx to @p
     * slopes. */
    HWY_INLINE Lanes
    integrate_terms(const Integrand &phi, const BatchPoints &points, Lanes *slopes)
    {
      Lanes integral = hn::Zero(doubles);
      for (const auto &[power, table] : phi.terms)
        for (std::size_t q = 0; q < points.n; ++q)
          {
            const Lanes *entry = as_lanes(table) + points.first + q * points.stride;
            __builtin_prefetch(entry + 2 * points.n * points.stride);
            Lanes term = *entry;
            for (unsigned int i = 1; i < power; ++i)
              term *= points.u[q];
            slopes[q] += static_cast<double>(power) * term;
            integral += power == 0 ? term : term * points.u[q];
          }
      return integral;
    }

    /**
     * The integral of any integrand, and if wanted its derivative times dx in @p slopes.
     * It needs room for the @p values at the points.
     */
    HWY_NOINLINE Lanes
    integrate_any(const Integrand   &phi,
                  const BatchPoints &points,
                  const bool         wants_slopes,
                  Lanes             *values,
                  Lanes             *slopes)
    {
      const std::size_t n = points.n;
      const Lanes      *u = points.u, *dx = points.dx;
      const double      s = phi.stabilization;
      phi.function(reinterpret_cast<const double *>(u),
                   points.first * n_lanes,
                   n * n_lanes,
                   reinterpret_cast<double *>(values),
                   wants_slopes ? reinterpret_cast<double *>(slopes) : nullptr);

      for (std::size_t q = 0; s != 0 && q < n; ++q)
        values[q] -= s / 2 * u[q] * u[q];
      for (std::size_t q = 0; wants_slopes && q < n; ++q)
        slopes[q] = (slopes[q] - s * u[q]) * dx[q];
      return weighted_sum(values, dx, n) + integrate_terms(phi, points, slopes);
    }

    /** The quartic part of an integrand, with the stabilization in it. */
    struct Quartic
    {
      explicit Quartic(const Integrand &phi)
        : c(phi.quartic.value_or(std::array<double, 5>()))
      {
        c[2] -= phi.stabilization / 2;
        d       = {c[1], 2 * c[2], 3 * c[3], 4 * c[4]};
        is_even = c[1] == 0 && c[3] == 0;
      }

      /** Adds its value at @p u times @p dx to @p sum, and returns its derivative times
       * dx. */
      template <bool has_odd_powers>
      HWY_INLINE Lanes
      at(const Lanes u, const Lanes dx, Lanes &sum) const
      {
        // Estrin's scheme has shorter chains than Horner's.
        const Lanes u2 = u * u;
        if constexpr (has_odd_powers)
          {
            sum += dx * (c[0] + c[1] * u + u2 * (c[2] + c[3] * u + c[4] * u2));
            return dx * (d[0] + d[1] * u + u2 * (d[2] + d[3] * u));
          }
        sum += dx * (c[0] + u2 * (c[2] + c[4] * u2));
        return dx * u * (d[1] + d[3] * u2);
      }

      /** Its coefficients, and those of its derivative. */
      std::array<double, 5> c;
      std::array<double, 4> d{};
      bool                  is_even = false;
    };

    /**
     * Like integrate_any() for a @p quartic, on @p values that still have modes in the
     * last direction, and get moments there. Its points never leave the registers.
     */
    template <bool wants_slopes, int k, int n>
    HWY_INLINE Lanes
    integrate_quartic(const HalfTable<k, n> &HWY_RESTRICT table,
                      const Quartic &HWY_RESTRICT         quartic,
                      const Integrand                    &phi,
                      const BatchPoints                   batch,
                      Lanes                              *values)
    {
      const int  n_lines = static_cast<int>(batch.n) / n;
      const bool varies  = !phi.terms.empty();
      Lanes      sums[2] = {hn::Zero(doubles), hn::Zero(doubles)};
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
                  slopes[q] = hn::Zero(doubles);
                }
              sums[0] += integrate_terms(
                phi, {n, copy, nullptr, batch.first + line, batch.n / n}, slopes);
            }
          const Lanes *dx = batch.dx + line;
          if (quartic.is_even)
            {
#pragma GCC unroll 11
              for (int q = 0; q < n; ++q)
                points[q] = quartic.at<false>(points[q], dx[q * n_lines], sums[q % 2]);
            }
          else
            {
#pragma GCC unroll 11
              for (int q = 0; q < n; ++q)
                points[q] = quartic.at<true>(points[q], dx[q * n_lines], sums[q % 2]);
            }
          if (wants_slopes && varies)
#pragma GCC unroll 11
            for (int q = 0; q < n; ++q)
              points[q] += slopes[q];
          if (wants_slopes)
            table.to_moments(points, 1, values + line, n_lines);
        }
      return sums[0] + sums[1];
    }

    template <int degree, int n_points_1d>
    PotentialIntegrals
    integrate_cells(const BatchQuadrature &quadrature,
                    const Integrand       &phi,
                    const ArraySum        &sum,
                    double                *moments)
    {
      constexpr int     n_modes          = degree + 1;
      const int         dim              = static_cast<int>(quadrature.dim);
      const std::size_t n_points         = power_of(n_points_1d, dim),
                        n_tensor_modes   = power_of(n_modes, dim);
      const CellPlaces           &places = quadrature.places;
      const std::optional<double> volume = quadrature.brick_volume;

      HalfTable<degree, n_points_1d> table{};
      std::copy_n(quadrature.shape_values.begin(),
                  (n_points_1d + 1) / 2 * n_modes,
                  &table.value[0][0]);

      const Quartic quartic(phi);
      Buffer<Lanes> buffers(3 * n_points);
      Lanes        *u = buffers.data(), *spare = u + n_points, *values = spare + n_points;
      Lanes         potential_sums = hn::Zero(doubles), u_sums = hn::Zero(doubles);
      for (std::size_t first = 0; first < places.cell_offsets.size(); first += n_lanes)
        {
          const LaneBatch   batch(places, first);
          const std::size_t first_point = first / n_lanes * n_points;
          const Lanes *dx = as_lanes(quadrature.weights) + (volume ? 0 : first_point);
          for (std::size_t i = 0;
               places.modes.size() < n_tensor_modes && i < n_tensor_modes;
               ++i)
            u[i] = hn::Zero(doubles);
          batch.gather(sum, u);
          if (volume) // on a brick the first coefficient is the mean
            u_sums += batch.own(*volume * u[0]);

          // On other cells than bricks, the solve takes the time.
          if (phi.quartic && volume)
            {
              const BatchPoints points{n_points, nullptr, dx, first_point};
              contract_all<n_modes, n_points_1d>(table, dim - 1, n_modes, u, spare);
              potential_sums +=
                batch.own(moments == nullptr ?
                            integrate_quartic<false>(table, quartic, phi, points, u) :
                            integrate_quartic<true>(table, quartic, phi, points, u));
              if (moments != nullptr)
                contract_all<n_points_1d, n_modes>(table, dim - 1, n_modes, u, spare);
            }
          else
            {
              contract_all<n_modes, n_points_1d>(table, dim, 1, u, spare);
              if (!volume)
                u_sums += batch.own(weighted_sum(u, dx, n_points));
              potential_sums += batch.own(integrate_any(
                phi, {n_points, u, dx, first_point}, moments != nullptr, values, spare));
              std::swap(u, spare);
              if (moments != nullptr)
                contract_all<n_points_1d, n_modes>(table, dim, 1, u, spare);
            }
          if (moments != nullptr)
            batch.scatter(u, moments);
        }
      return {sum_of_lanes(potential_sums), sum_of_lanes(u_sums)};
    }

    struct Potentials : PotentialKernels
    {
      PotentialIntegrals
      integrate(const BatchQuadrature &quadrature,
                const Integrand       &integrand,
                const ArraySum        &u,
                double                *moments) const override
      {
        return with_fixed_degree(quadrature.degree, [&](const auto k) {
          return (quadrature.n_points_1d == k + 2 ?
                    integrate_cells<k, k + 2> :
                    integrate_cells<k, 2 * k + 1>)(quadrature, integrand, u, moments);
        });
      }
    };

  } // namespace

  const PotentialKernels &
  potentials()
  {
    static constexpr Potentials kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::PotentialKernels &
savdg::internal::potential_kernels(const InstructionSet set)
{
  return version_for<PotentialKernels>(set, SAVDG_VERSIONS_OF(potentials));
}
#endif
