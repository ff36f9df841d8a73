// Highway compiles the file that HWY_TARGET_INCLUDE names once for each instruction set,
// each time in another HWY_NAMESPACE. The headers that end in -inl.h are part of each
// pass, so they have no include guard: each includes the one that it builds on, and a
// source file includes only the last of that chain.

#include <savdg/kernels/simd/targets.h>

#include <hwy/base.h>
#include <hwy/foreach_target.h>

// The narrowest x86 target of an old Highway is SSSE3, which some virtual machines lack.
// Its operations on floating point numbers need only SSE2, so it is compiled without
// leave to use more. An operation that did need more would not compile. This pass is the
// last. Likewise its NEON would ask for the cryptographic extension.
#if HWY_TARGET == HWY_SSSE3 || defined(__aarch64__)
#  undef HWY_PUSH_ATTRIBUTES
#  undef HWY_POP_ATTRIBUTES
#  define HWY_PUSH_ATTRIBUTES(instruction_sets)
#  define HWY_POP_ATTRIBUTES
#endif

#include <hwy/highway.h>

#include <vector>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace hn = hwy::HWY_NAMESPACE;

  /** A native vector of doubles. */
  using Lanes = hn::Vec<hn::ScalableTag<double>>;

  constexpr hn::ScalableTag<double> doubles;
  constexpr std::size_t             n_lanes = hn::MaxLanes(doubles);

  /** Only AVX-512 loads and stores single lanes of a vector both safely and fast. */
  constexpr bool has_masks = HWY_TARGET == HWY_AVX3;

  // With these operators a number stands for a vector that has it in every lane, so that
  // kernels read like their formulas. The compiler fuses products and sums.

  template <typename Vector>
  HWY_INLINE Vector
  operator*(const hn::TFromV<Vector> number, const Vector vector)
  {
    return hn::Set(hn::DFromV<Vector>(), number) * vector;
  }

  template <typename Vector>
  HWY_INLINE Vector
  operator+(const hn::TFromV<Vector> number, const Vector vector)
  {
    return hn::Set(hn::DFromV<Vector>(), number) + vector;
  }

  template <typename Vector>
  HWY_INLINE Vector
  operator-(const Vector vector, const hn::TFromV<Vector> number)
  {
    return vector - hn::Set(hn::DFromV<Vector>(), number);
  }

  /** @p values must be aligned as dealii::AlignedVector aligns them. */
  HWY_INLINE Lanes *
  as_lanes(double *values)
  {
    return reinterpret_cast<Lanes *>(values);
  }

  HWY_INLINE const Lanes *
  as_lanes(const double *values)
  {
    return reinterpret_cast<const Lanes *>(values);
  }

  /** Room for some vectors, which start as 0. */
  template <typename Vector>
  class Buffer
  {
  public:
    explicit Buffer(const std::size_t n)
      : lines((n * sizeof(Vector) + sizeof(CacheLine) - 1) / sizeof(CacheLine))
    {
    }

    Vector *
    data()
    {
      return reinterpret_cast<Vector *>(lines.data());
    }

  private:
    // std::vector is compiled for the narrowest set, and would not align wider vectors.
    struct alignas(64) CacheLine
    {
      unsigned char bytes[64];
    };

    std::vector<CacheLine> lines;
  };

  /** Loads up to @p n numbers. The other lanes are 0, and their memory is not read. */
  HWY_INLINE Lanes
  load_first(const std::size_t n, const double *from)
  {
    if (n >= n_lanes)
      return hn::LoadU(doubles, from);
    if constexpr (has_masks)
      return hn::MaskedLoad(hn::FirstN(doubles, n), doubles, from);
    HWY_ALIGN double numbers[n_lanes];
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      numbers[lane] = lane < n ? from[lane] : 0;
    return hn::Load(doubles, numbers);
  }

  /** Stores up to @p n lanes of @p values. */
  HWY_INLINE void
  store_first(const std::size_t n, const Lanes values, double *to)
  {
    if (n >= n_lanes)
      return hn::StoreU(values, doubles, to);
    if constexpr (has_masks)
      return hn::BlendedStore(values, hn::FirstN(doubles, n), doubles, to);
    HWY_ALIGN double numbers[n_lanes];
    hn::Store(values, doubles, numbers);
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      if (lane < n)
        to[lane] = numbers[lane];
  }

  HWY_INLINE double
  sum_of_lanes(const Lanes values)
  {
    return hn::GetLane(hn::SumOfLanes(doubles, values));
  }

  /** Multiplies by i @p factor, where each two lanes are the parts of one complex number.
   */
  template <typename Vector>
  HWY_INLINE Vector
  times_i(const Vector z, const hn::TFromV<Vector> factor = 1)
  {
    const hn::DFromV<Vector> tag;
    return hn::Reverse2(tag, z) *
           hn::OddEven(hn::Set(tag, factor), hn::Set(tag, -factor));
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
