#include <savdg/solver/multigrid/strip_matrix.h>

namespace savdg::internal
{
  namespace
  {
    using StripColumn = StripMatrix::Column;

    SAVDG_SIMD_INLINE void
    add_column(const StripColumn &column, const Pair &x, Lanes *sums)
    {
      const std::array<float, n_lanes> &a = column.entries;
      const Lanes entries{a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]};
      sums[0] += entries * x.data()[column.number];
      sums[1] += entries * x.data()[column.number + x.rows()];
    }

    SAVDG_SIMD_CLONES void
    add_strips(const StripColumn *columns,
               const std::size_t *starts,
               const double       factor,
               const Pair        &x,
               Pair              &sums)
    {
      constexpr std::size_t columns_ahead = 64;
      for (Eigen::Index row = 0; row < sums.rows(); row += n_lanes, ++starts)
        {
          // Two chains of additions overlap.
          Lanes       even[2] = {}, odd[2] = {};
          std::size_t i = starts[0];
          for (; i + 1 < starts[1]; i += 2)
            {
              __builtin_prefetch(columns + i + columns_ahead);
              add_column(columns[i], x, even);
              add_column(columns[i + 1], x, odd);
            }
          if (i < starts[1])
            add_column(columns[i], x, even);
          *as_lanes(sums.data() + row) += factor * (even[0] + odd[0]);
          *as_lanes(sums.data() + row + sums.rows()) += factor * (even[1] + odd[1]);
        }
    }
  } // namespace

  void
  StripMatrix::append(const Eigen::MatrixXd &entries, const std::vector<int> &columns)
  {
    const double scale = scales.emplace_back(entries.lpNorm<Eigen::Infinity>());
    for (Eigen::Index row = 0; row < entries.rows(); row += n_lanes)
      {
        const Eigen::Index height = std::min<Eigen::Index>(n_lanes, entries.rows() - row);
        for (Eigen::Index j = 0; j < entries.cols(); ++j)
          if (const auto part = entries.col(j).segment(row, height);
              !part.isZero(1e-14 * scale))
            {
              Column &column = strips.emplace_back(Column{{}, columns[j]});
              Eigen::VectorXf::Map(column.entries.data(), height) =
                (part / scale).cast<float>();
            }
        strip_starts.push_back(strips.size());
      }
  }

  Pair
  StripMatrix::zeros_for(const Eigen::Index dofs_per_cell)
  {
    return Pair::Zero((dofs_per_cell + n_lanes - 1) / n_lanes * n_lanes, 2);
  }

  void
  StripMatrix::add_product(const Eigen::Index cell,
                           const double       factor,
                           const Pair        &x,
                           Pair              &sums) const
  {
    add_strips(strips.data(),
               &strip_starts[cell * sums.rows() / n_lanes],
               factor * scales[cell],
               x,
               sums);
  }
} // namespace savdg::internal
