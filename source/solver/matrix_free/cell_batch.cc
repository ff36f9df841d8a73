#include <savdg/solver/matrix_free/cell_batch.h>

namespace savdg::internal
{
  void
  to_batches(const PairVector   &pairs,
             const std::size_t   n_points,
             const double        factor,
             BatchVector<float> &batches)
  {
    const std::size_t n       = cells_per_batch<float>(instruction_set()),
                      n_cells = pairs.size() / n_points;
    batches.resize_fast((n_cells + n - 1) / n * n * n_points);
    if (n_cells % n != 0)
      std::fill(batches.end() - n * n_points, batches.end(), Pair<float>{});
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      {
        const ComplexPair *from = &pairs[cell * n_points];
        Pair<float>       *to   = &batches[cell / n * n * n_points + cell % n];
        for (std::size_t q = 0; q < n_points; ++q)
          for (std::size_t part = 0; part < 4; ++part)
            to[q * n][part] = static_cast<float>(factor * from[q][part]);
      }
  }

  void
  from_batches(const BatchVector<float> &batches,
               const std::size_t         n_points,
               const double              factor,
               PairVector               &pairs)
  {
    const std::size_t n = cells_per_batch<float>(instruction_set());
    for (std::size_t cell = 0; cell < pairs.size() / n_points; ++cell)
      {
        const Pair<float> *from = &batches[cell / n * n * n_points + cell % n];
        ComplexPair       *to   = &pairs[cell * n_points];
        for (std::size_t q = 0; q < n_points; ++q)
          for (std::size_t part = 0; part < 4; ++part)
            to[q][part] = factor * from[q * n][part];
      }
  }
} // namespace savdg::internal
