#include <savdg/kernels/cartesian_kernels.h>

#include <algorithm>

#define HWY_TARGET_INCLUDE "kernels/cartesian_kernels.cc"
#include <savdg/kernels/simd/cartesian_cells-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    using Floats = InBatch<float>::Vector;
    using Scalar = CartesianKernels::Scalar;

    /** Some entries of a vector of CG. For a real root no work is spent on imaginary
     * parts. */
    template <bool is_complex>
    struct Entries
    {
      HWY_INLINE static Entries
      all(const Scalar z)
      {
        const InBatch<float>::Tag tag;
        return {hn::Set(tag, static_cast<float>(z.real())),
                hn::Set(tag, static_cast<float>(z.imag()))};
      }

      HWY_INLINE static Entries
      load(const float *from, const std::ptrdiff_t size)
      {
        return {InBatch<float>::load(from),
                is_complex ? InBatch<float>::load(from + size) : InBatch<float>::zero()};
      }

      HWY_INLINE void
      store(float *to, const std::ptrdiff_t size) const
      {
        InBatch<float>::store(real, to);
        if constexpr (is_complex)
          InBatch<float>::store(imaginary, to + size);
      }

      HWY_INLINE Entries
      operator+(const Entries z) const
      {
        return {real + z.real, is_complex ? imaginary + z.imaginary : imaginary};
      }

      HWY_INLINE Entries
      operator*(const Entries z) const
      {
        if constexpr (is_complex)
          return {real * z.real - imaginary * z.imaginary,
                  real * z.imaginary + imaginary * z.real};
        return {real * z.real, imaginary};
      }

      HWY_INLINE Entries
      conjugate() const
      {
        return {real, hn::Neg(imaginary)};
      }

      HWY_INLINE Scalar
      sum() const
      {
        const InBatch<float>::Tag tag;
        return {hn::GetLane(hn::SumOfLanes(tag, real)),
                hn::GetLane(hn::SumOfLanes(tag, imaginary))};
      }

      Floats real, imaginary;
    };

    template <bool is_complex>
    struct CgPasses
    {
      using Z                              = Entries<is_complex>;
      static constexpr std::ptrdiff_t step = InBatch<float>::n_lanes;

      /** Longer sums would lose too many digits in single precision. */
      static constexpr std::ptrdiff_t run_length = 1024;

      /** (D - root) direction */
      HWY_INLINE static Z
      image_at(const CgVectors &v, const std::ptrdiff_t i, const Z direction)
      {
        const Z image = Z::load(v.image + i, v.size);
        if constexpr (is_complex)
          return image + Z{v.width * direction.imaginary, -v.width * direction.real};
        return image;
      }

      static void
      turn(const CgVectors v, const Scalar beta)
      {
        const Z factor = Z::all(beta);
        for (std::ptrdiff_t i = 0; i < v.size; i += step)
          (Z::load(v.inverse_diagonal + i, v.size) * Z::load(v.residual + i, v.size) +
           factor * Z::load(v.direction + i, v.size))
            .store(v.direction + i, v.size);
      }

      static Scalar
      curvature(const CgVectors v)
      {
        Scalar total = 0;
        for (std::ptrdiff_t i = 0; i < v.size;)
          {
            Z sum = Z::all(0);
            for (const auto end = std::min(i + run_length, v.size); i < end; i += step)
              {
                const Z direction = Z::load(v.direction + i, v.size);
                sum               = sum + direction * image_at(v, i, direction);
              }
            total += sum.sum();
          }
        return total;
      }

      static std::array<double, 3>
      advance(const CgVectors v, const Scalar alpha)
      {
        const Z forward = Z::all(alpha), back = Z::all(-alpha);
        Scalar  product = 0, square = 0;
        for (std::ptrdiff_t i = 0; i < v.size;)
          {
            Z products = Z::all(0), squares = products;
            for (const auto end = std::min(i + run_length, v.size); i < end; i += step)
              {
                const Z direction = Z::load(v.direction + i, v.size),
                        residual  = Z::load(v.residual + i, v.size) +
                                   back * image_at(v, i, direction);
                (Z::load(v.x + i, v.size) + forward * direction).store(v.x + i, v.size);
                residual.store(v.residual + i, v.size);
                products = products +
                           Z::load(v.inverse_diagonal + i, v.size) * residual * residual;
                squares = squares + residual * residual.conjugate();
              }
            product += products.sum();
            square += squares.sum();
          }
        return {product.real(), product.imag(), square.real()};
      }
    };

    struct Cartesian : CartesianKernels
    {
      void
      write_traces(const CartesianTables<float> &tables,
                   const float                  *u,
                   float                        *traces) const override
      {
        CartesianCells<float>(tables).write_traces(u, traces);
      }

      void
      write_traces(const CartesianTables<double> &tables,
                   const double                  *u,
                   double                        *traces) const override
      {
        CartesianCells<double>(tables).write_traces(u, traces);
      }

      void
      finish(const CartesianTables<float> &tables,
             const float                  *u,
             const float                   shift,
             float                        *traces,
             float                        *result) const override
      {
        CartesianCells<float>(tables).finish(u, shift, traces, result);
      }

      void
      finish(const CartesianTables<double> &tables,
             const double                  *u,
             const double                   shift,
             double                        *traces,
             double                        *result) const override
      {
        CartesianCells<double>(tables).finish(u, shift, traces, result);
      }

      void
      change_basis(const CartesianTables<double> &tables,
                   const double                  *matrix,
                   const double                  *in,
                   double                        *out) const override
      {
        CartesianCells<double>(tables).change_basis(matrix, in, out);
      }

      void
      turn(const CgVectors &v, const Scalar beta) const override
      {
        v.width != 0 ? CgPasses<true>::turn(v, beta) : CgPasses<false>::turn(v, beta);
      }

      Scalar
      curvature(const CgVectors &v) const override
      {
        return v.width != 0 ? CgPasses<true>::curvature(v) :
                              CgPasses<false>::curvature(v);
      }

      std::array<double, 3>
      advance(const CgVectors &v, const Scalar alpha) const override
      {
        return v.width != 0 ? CgPasses<true>::advance(v, alpha) :
                              CgPasses<false>::advance(v, alpha);
      }
    };

  } // namespace

  const CartesianKernels &
  cartesian()
  {
    static constexpr Cartesian kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::CartesianKernels &
savdg::internal::cartesian_kernels(const InstructionSet set)
{
  return version_for<CartesianKernels>(set, SAVDG_VERSIONS_OF(cartesian));
}
#endif
