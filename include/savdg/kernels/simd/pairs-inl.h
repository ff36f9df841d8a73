#include <savdg/kernels/pair_kernels.h>
#include <savdg/kernels/simd/lanes-inl.h>

#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
#if HWY_MAX_BYTES > 16
  /** A ComplexPair in registers. */
  using DoublePair = hn::Vec<hn::FixedTag<double, 4>>;

  HWY_INLINE DoublePair
  load_pair(const ComplexPair &pair)
  {
    return hn::LoadU(hn::DFromV<DoublePair>(), pair.data());
  }
#else
  /** A ComplexPair in registers, each of which holds only one complex number. */
  struct DoublePair
  {
    HWY_INLINE DoublePair &
    operator+=(const DoublePair other)
    {
      first += other.first;
      second += other.second;
      return *this;
    }

    Lanes first, second;
  };

  HWY_INLINE DoublePair
  load_pair(const ComplexPair &pair)
  {
    return {hn::LoadU(doubles, pair.data()), hn::LoadU(doubles, pair.data() + 2)};
  }

  HWY_INLINE DoublePair
  operator+(const DoublePair a, const DoublePair b)
  {
    return {a.first + b.first, a.second + b.second};
  }

  HWY_INLINE DoublePair
  operator-(const DoublePair a, const DoublePair b)
  {
    return {a.first - b.first, a.second - b.second};
  }

  HWY_INLINE DoublePair
  operator*(const DoublePair a, const DoublePair b)
  {
    return {a.first * b.first, a.second * b.second};
  }

  HWY_INLINE DoublePair
  operator*(const double number, const DoublePair z)
  {
    return {number * z.first, number * z.second};
  }

  HWY_INLINE DoublePair
  times_i(const DoublePair z)
  {
    return {times_i(z.first), times_i(z.second)};
  }
#endif

  /** The pairs of a batch of cells at one point, in registers. See cells_per_batch(). */
  template <typename Number>
  struct CellBatch;

  template <>
  struct CellBatch<double>
  {
    static constexpr int n_cells = 1;
    using Vector                 = DoublePair;

    HWY_INLINE static Vector
    zero()
    {
      return load_pair({});
    }

    /** A factor for a Vector, from a number for each cell. */
    HWY_INLINE static double
    spread(const double *numbers)
    {
      return *numbers;
    }

    /** Takes the pair of each cell from its own place, which lies at @p offset. */
    HWY_INLINE static Vector
    gather(const ComplexPair *const *pairs, const int offset)
    {
      return load_pair(pairs[0][offset]);
    }
  };

  template <>
  struct CellBatch<float>
  {
    using Tag                    = hn::ScalableTag<float>;
    using Vector                 = hn::Vec<Tag>;
    static constexpr int n_cells = hn::MaxLanes(Tag()) / 4;

    HWY_INLINE static Vector
    zero()
    {
      return hn::Zero(Tag());
    }

    /** It reads four numbers however few the cells are, so arrays need spare entries. */
    HWY_INLINE static Vector
    spread(const float *numbers)
    {
#if HWY_MAX_BYTES == 16
      return hn::Set(Tag(), *numbers);
#else
      // Each block of 16 bytes gets all four numbers, and picks the bytes of its own.
      constexpr std::uint32_t a = 0x03020100, b = 0x07060504, c = 0x0b0a0908,
                              d                        = 0x0f0e0d0c;
      HWY_ALIGN static constexpr std::uint32_t bytes[] = {
        a, a, a, a, b, b, b, b, c, c, c, c, d, d, d, d};
      const hn::RebindToUnsigned<Tag> words;
      return hn::BitCast(
        Tag(),
        hn::TableLookupBytes(hn::BitCast(words, hn::LoadDup128(Tag(), numbers)),
                             hn::Load(words, bytes)));
#endif
    }

    template <int n = n_cells>
    HWY_INLINE static auto
    gather(const Pair<float> *const *pairs, const int offset)
    {
      const hn::FixedTag<float, 4 * n> tag;
      if constexpr (n == 1)
        return hn::Load(tag, pairs[0][offset].data());
      else
        return hn::Combine(
          tag, gather<n / 2>(pairs + n / 2, offset), gather<n / 2>(pairs, offset));
    }
  };

  template <typename Number>
  HWY_INLINE auto *
  as_vectors(Pair<Number> *pairs)
  {
    return reinterpret_cast<typename CellBatch<Number>::Vector *>(pairs);
  }

  template <typename Number>
  HWY_INLINE const auto *
  as_vectors(const Pair<Number> *pairs)
  {
    return reinterpret_cast<const typename CellBatch<Number>::Vector *>(pairs);
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
