#include <savdg/kernels/batch_kernels.h>

#include <algorithm>

#define HWY_TARGET_INCLUDE "kernels/batch_kernels.cc"
#include <savdg/kernels/simd/half_table-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {
    /** Applies a table along each direction in turn, from modes to points or back. */
    template <bool goes_to_points, int k, int n>
    HWY_NOINLINE void
    change_basis(const BatchShape &shape, const Lanes *in, Lanes *out, Lanes *spare)
    {
      constexpr int n_in = goes_to_points ? k + 1 : n, n_out = goes_to_points ? n : k + 1;
      const int     dim = static_cast<int>(shape.dim);
      HalfTable<k, n> table;
      std::copy_n((goes_to_points ? shape.shape_values : shape.weighted_values).data(),
                  (n + 1) / 2 * (k + 1),
                  &table.value[0][0]);

      for (int d = 0, n_faster = 1, n_slower = power_of(n_in, dim - 1); d < dim;
           ++d, n_faster *= n_out, n_slower /= n_in)
        {
          Lanes *const result = d + 1 == dim ? out : spare + d * shape.weights.size();
          Lanes       *to     = result;
          for (int slower = 0; slower < n_slower;
               ++slower, in += n_in * n_faster, to += n_out * n_faster)
            for (int faster = 0; faster < n_faster; ++faster)
              if constexpr (goes_to_points)
                table.to_points(in + faster, n_faster, to + faster, n_faster);
              else
                table.to_moments(in + faster, n_faster, to + faster, n_faster);
          in = result;
        }
    }

    template <bool goes_to_points>
    void
    change_basis(const BatchShape &shape, const double *in, double *out, double *spare)
    {
      with_fixed_degree(shape.degree, [&](const auto k) {
        (shape.n_points_1d == k + 1 ?
           change_basis<goes_to_points, k, k + 1> :
         shape.n_points_1d == k + 2 ?
           change_basis<goes_to_points, k, k + 2> :
           change_basis<goes_to_points, k, 2 * k + 1>)(shape,
                                                       as_lanes(in),
                                                       as_lanes(out),
                                                       as_lanes(spare));
      });
    }

    /** Legendre's polynomial i has the value sqrt(2 i + 1) at 1, and (-1)^i times that at
     * 0. */
    constexpr double at_end[] = {1,
                                 1.7320508075688772,
                                 2.23606797749979,
                                 2.6457513110645907,
                                 3,
                                 3.3166247903554,
                                 3.605551275463989,
                                 3.872983346207417,
                                 4.123105625617661,
                                 4.358898943540674};

    /** The lines of modes along one direction of a cell. Line j ends in mode j of two
     * faces. */
    struct Lines
    {
      Lines(const BatchShape &shape, const unsigned int direction, const BatchFaces faces)
        : stride(power_of(shape.degree + 1, direction))
        , count(power_of(shape.degree + 1, shape.dim - 1))
        , face_stride(faces.stride)
        , lower(faces.first + 2 * direction * count * face_stride)
        , upper(lower + count * face_stride)
      {
      }

      /** Calls @p work with the first mode of each line, and the lanes at its two ends.
       */
      template <int k, typename Work>
      HWY_INLINE void
      for_each(const Work &work) const
      {
        for (std::size_t block = 0, j = 0; j < count; block += (k + 1) * stride)
          for (std::size_t first = block; first < block + stride; ++first, ++j)
            work(first,
                 *as_lanes(lower + j * face_stride),
                 *as_lanes(upper + j * face_stride));
      }

      std::size_t stride, count, face_stride;
      double     *lower, *upper;
    };

    template <int k>
    HWY_FLATTEN HWY_NOINLINE void
    trace_lines(const Lines lines, const Lanes *modes)
    {
      lines.for_each<k>([&](const std::size_t first, Lanes &lower, Lanes &upper) {
        Lanes by_parity[2] = {modes[first], hn::Zero(doubles)};
#pragma GCC unroll 10
        for (int i = 1; i <= k; ++i)
          by_parity[i % 2] += at_end[i] * modes[first + i * lines.stride];
        lower = by_parity[0] - by_parity[1];
        upper = by_parity[0] + by_parity[1];
      });
    }

    template <int k>
    HWY_FLATTEN HWY_NOINLINE void
    add_from_ends(const Lines lines, Lanes *modes)
    {
      lines.for_each<k>(
        [&](const std::size_t first, const Lanes &lower, const Lanes &upper) {
          const Lanes by_parity[2] = {upper + lower, upper - lower};
#pragma GCC unroll 10
          for (int i = 0; i <= k; ++i)
            modes[first + i * lines.stride] += at_end[i] * by_parity[i % 2];
        });
    }

    // The derivative of polynomial j has the part 2 at_end[i] at_end[j] along each lower
    // one i of the other parity. So two running sums give all coefficients of a line.
    template <int k>
    HWY_FLATTEN HWY_NOINLINE void
    differentiate_lines(const Lines lines, const Lanes *modes, Lanes *slope)
    {
      lines.for_each<k>(
        [&](const std::size_t first, const Lanes &lower, const Lanes &upper) {
          Lanes sums[2] = {0.25 * (lower - upper), -0.25 * (lower + upper)};
#pragma GCC unroll 10
          for (int i = k; i >= 0; --i)
            {
              slope[first + i * lines.stride] = 2 * at_end[i] * sums[i % 2];
              sums[1 - i % 2] += at_end[i] * modes[first + i * lines.stride];
            }
        });
    }

    template <int k>
    HWY_FLATTEN HWY_NOINLINE void
    test_lines(const Lines        lines,
               const Lanes       *flux,
               const JumpPenalty &penalty,
               Lanes             *modes)
    {
      const Lanes factor = penalty.factors == nullptr ?
                             hn::Zero(doubles) :
                             hn::LoadU(doubles, penalty.factors),
                  own = penalty.diagonal * factor, other = penalty.off_diagonal * factor;
      lines.for_each<k>([&](const std::size_t first, Lanes &lower, Lanes &upper) {
        Lanes sums[2] = {hn::Zero(doubles), hn::Zero(doubles)};
#pragma GCC unroll 10
        for (int i = 0; i <= k; ++i)
          {
            if (i > 0)
              modes[first + i * lines.stride] += at_end[i] * sums[1 - i % 2];
            sums[i % 2] += 2 * at_end[i] * flux[first + i * lines.stride];
          }
        const Lanes jump = lower;
        lower            = 0.25 * (sums[0] - sums[1]) + own * jump + other * upper;
        upper            = -0.25 * (sums[0] + sums[1]) + own * upper + other * jump;
      });
    }

    struct Batches : BatchKernels
    {
      void
      gather(const BatchShape &shape,
             const CellPlaces &places,
             const std::size_t first,
             const ArraySum   &u,
             double           *modes) const override
      {
        if (const std::size_t n = power_of(shape.degree + 1, shape.dim);
            places.modes.size() < n)
          std::fill_n(modes, n * n_lanes, 0.);
        LaneBatch(places, first).gather(u, as_lanes(modes));
      }

      void
      scatter(const CellPlaces &places,
              const std::size_t first,
              const double     *modes,
              double           *array) const override
      {
        LaneBatch(places, first).scatter(as_lanes(modes), array);
      }

      void
      to_points(const BatchShape &shape,
                const double     *modes,
                double           *points,
                double           *spare) const override
      {
        change_basis<true>(shape, modes, points, spare);
      }

      void
      to_moments(const BatchShape &shape,
                 const double     *points,
                 double           *modes,
                 double           *spare) const override
      {
        change_basis<false>(shape, points, modes, spare);
      }

      void
      integrate(const BatchShape &shape,
                const double     *points,
                double           *lanes) const override
      {
        const std::size_t n     = shape.weights.size();
        const double     *w     = shape.weights.data();
        const Lanes      *f     = as_lanes(points);
        Lanes             first = n % 2 == 1 ? w[0] * f[0] : hn::Zero(doubles),
              second            = hn::Zero(doubles);
        for (std::size_t q = n % 2; q < n; q += 2)
          {
            first += w[q] * f[q];
            second += w[q + 1] * f[q + 1];
          }
        hn::StoreU(first + second, doubles, lanes);
      }

      void
      find_greatest(const BatchShape &shape,
                    const double     *points,
                    double           *lanes) const override
      {
        Lanes greatest = as_lanes(points)[0];
        for (std::size_t q = 1; q < shape.weights.size(); ++q)
          greatest = hn::Max(greatest, as_lanes(points)[q]);
        hn::StoreU(greatest, doubles, lanes);
      }

      void
      trace(const BatchShape &shape,
            const double     *modes,
            const BatchFaces  faces) const override
      {
        for (unsigned int d = 0; d < shape.dim; ++d)
          with_fixed_degree(shape.degree, [&](const auto k) {
            trace_lines<k>({shape, d, faces}, as_lanes(modes));
          });
      }

      void
      add_from_faces(const BatchShape &shape,
                     const BatchFaces  faces,
                     double           *modes) const override
      {
        for (unsigned int d = 0; d < shape.dim; ++d)
          with_fixed_degree(shape.degree, [&](const auto k) {
            add_from_ends<k>({shape, d, faces}, as_lanes(modes));
          });
      }

      void
      differentiate(const BatchShape  &shape,
                    const unsigned int direction,
                    const double      *modes,
                    const BatchFaces   jumps,
                    double            *slope) const override
      {
        with_fixed_degree(shape.degree, [&](const auto k) {
          differentiate_lines<k>(
            {shape, direction, jumps}, as_lanes(modes), as_lanes(slope));
        });
      }

      void
      test_with_derivative(const BatchShape  &shape,
                           const unsigned int direction,
                           const double      *flux,
                           const JumpPenalty &penalty,
                           double            *modes,
                           const BatchFaces   jumps) const override
      {
        with_fixed_degree(shape.degree, [&](const auto k) {
          test_lines<k>(
            {shape, direction, jumps}, as_lanes(flux), penalty, as_lanes(modes));
        });
      }

      void
      take_differences(double *a, double *b, const std::size_t n) const override
      {
        for (std::size_t i = 0; i < n; i += n_lanes)
          {
            const Lanes difference = load_first(n - i, a + i) - load_first(n - i, b + i);
            store_first(n - i, difference, a + i);
            store_first(n - i, hn::Neg(difference), b + i);
          }
      }
    };
  } // namespace

  const BatchKernels &
  batches()
  {
    static constexpr Batches kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::BatchKernels &
savdg::internal::batch_kernels(const InstructionSet set)
{
  return version_for<BatchKernels>(set, SAVDG_VERSIONS_OF(batches));
}
#endif
