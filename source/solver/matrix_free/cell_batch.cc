#include <savdg/solver/matrix_free/cell_batch.h>

namespace savdg::internal
{
  namespace
  {
    using FloatPair __attribute__((vector_size(4 * sizeof(float)), may_alias)) = float;

    SAVDG_SIMD_CLONES void
    narrow(const ComplexPair *from,
           const std::size_t  n,
           const double       factor,
           FloatPair         *to)
    {
      for (std::size_t q = 0; q < n; ++q)
        to[2 * q] = __builtin_convertvector(factor * from[q], FloatPair);
    }

    SAVDG_SIMD_CLONES void
    widen(const FloatPair  *from,
          const std::size_t n,
          const double      factor,
          ComplexPair      *to)
    {
      for (std::size_t q = 0; q < n; ++q)
        to[q] = factor * __builtin_convertvector(from[2 * q], ComplexPair);
    }
  } // namespace

  void
  to_batches(const PairVector   &pairs,
             const std::size_t   n_points,
             const double        factor,
             BatchVector<float> &batches)
  {
    const std::size_t n_cells = pairs.size() / n_points;
    batches.resize_fast((n_cells + 1) / 2 * n_points);
    if (n_cells % 2 == 1)
      std::fill(batches.end() - n_points, batches.end(), FloatPairs{});
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      narrow(&pairs[cell * n_points],
             n_points,
             factor,
             reinterpret_cast<FloatPair *>(&batches[cell / 2 * n_points]) + cell % 2);
  }

  void
  from_batches(const BatchVector<float> &batches,
               const std::size_t         n_points,
               const double              factor,
               PairVector               &pairs)
  {
    for (std::size_t cell = 0; cell < pairs.size() / n_points; ++cell)
      widen(reinterpret_cast<const FloatPair *>(&batches[cell / 2 * n_points]) + cell % 2,
            n_points,
            factor,
            &pairs[cell * n_points]);
  }
} // namespace savdg::internal
