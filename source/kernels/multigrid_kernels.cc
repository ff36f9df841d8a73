#include <savdg/kernels/multigrid_kernels.h>

#include <algorithm>

#define HWY_TARGET_INCLUDE "kernels/multigrid_kernels.cc"
#include <savdg/kernels/simd/lines-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    using Batch  = CellBatch<float>;
    using Floats = Batch::Vector;

    template <int dim, int n>
    HWY_NOINLINE void
    relax_batch(const SmoothingStep &step, const std::size_t batch, const Floats *product)
    {
      constexpr int n_points  = power_of(n, dim);
      const Floats *rhs       = as_vectors(step.rhs) + batch * n_points;
      Floats       *direction = as_vectors(step.direction) + batch * n_points;
      Floats       *x         = as_vectors(step.x) + batch * n_points;
      Floats        z[n_points];
      for (int q = 0; q < n_points; ++q)
        {
          prefetch(direction, q);
          z[q] = product != nullptr ? rhs[q] - product[q] : rhs[q];
        }
      along_all_directions<dim, n>(step.bricks.eigenvectors_transposed.data(), z);

      const float *lambda = step.bricks.eigenvalues.data(),
                  *scales = &step.bricks.scales[3 * Batch::n_cells * batch];
      const float  c = step.root.real(), w = step.root.imag(), a = step.a;
      const Floats b        = hn::Set(Batch::Tag(), step.b),
                   scale[3] = {Batch::spread(scales),
                               Batch::spread(scales + Batch::n_cells),
                               Batch::spread(scales + 2 * Batch::n_cells)};
      for (int line = 0; line * n < n_points; ++line)
        {
          const Floats of_line =
            lambda[line % n] * scale[1] + lambda[line / n] * scale[2] - c;
#pragma GCC unroll 10
          for (int i = 0; i < n; ++i)
            {
              prefetch(rhs + line * n + i, n_points);
              const Floats d    = of_line + lambda[i] * scale[0];
              Floats      &mode = z[line * n + i];
              mode              = b / (w * w + d * d) * (d * mode + w * times_i(mode));
            }
        }

      along_all_directions<dim, n>(step.bricks.eigenvectors.data(), z);
      for (int q = 0; q < n_points; ++q)
        {
          direction[q] = a != 0 ? z[q] + a * direction[q] : z[q];
          x[q]         = product != nullptr ? x[q] + direction[q] : direction[q];
        }
    }

    HWY_INLINE Floats
    scale_at(const float *scales, const std::size_t point)
    {
      return scales == nullptr ? hn::Set(Batch::Tag(), 1) :
                                 Batch::spread(scales + point * Batch::n_cells);
    }

    struct Multigrid : MultigridKernels
    {
      void
      relax(const SmoothingStep &step,
            const std::size_t    batch,
            const Pair<float>   *product) const override
      {
        const Floats *vectors = as_vectors(product);
        with_fixed_shape(
          step.bricks.dim, step.bricks.degree, [&](const auto dim, const auto n) {
            relax_batch<dim, n>(step, batch, vectors);
          });
      }

      void
      transfer(const LevelTransfer &way,
               const Pair<float>   *from_pairs,
               Pair<float>         *to_pairs) const override
      {
        const int n_in = way.n_in, n_out = way.n_out, dim = static_cast<int>(way.dim);
        const std::size_t size_in = power_of(n_in, dim), size_out = power_of(n_out, dim),
                          size = std::max(size_in, size_out);
        Buffer<Floats> space(2 * size);
        const Floats  *from = as_vectors(from_pairs);
        Floats        *to = as_vectors(to_pairs), *in = space.data(), *out = in + size;
        for (std::size_t batch = 0; batch < way.n_batches; ++batch)
          {
            for (std::size_t q = 0, at = batch * size_in; q < size_in; ++q, ++at)
              in[q] = way.is_upward ? from[at] * scale_at(way.from_scales, at) :
                                      from[at] / scale_at(way.from_scales, at);
            for (int n_faster = 1, n_slower = size_in / n_in; n_slower > 0;
                 n_faster *= n_out, n_slower /= n_in, std::swap(in, out))
              for (int slower = 0; slower < n_slower; ++slower)
                for (int i = 0; i < n_out; ++i)
                  for (int faster = 0; faster < n_faster; ++faster)
                    {
                      Floats sum = Batch::zero();
                      for (int j = 0; j < n_in; ++j)
                        sum += way.matrix[i + j * n_out] *
                               in[(slower * n_in + j) * n_faster + faster];
                      out[(slower * n_out + i) * n_faster + faster] = sum;
                    }
            for (std::size_t q = 0, at = batch * size_out; q < size_out; ++q, ++at)
              to[at] = way.is_upward ? to[at] + in[q] / scale_at(way.to_scales, at) :
                                       in[q] * scale_at(way.to_scales, at);
          }
      }
    };

  } // namespace

  const MultigridKernels &
  multigrid()
  {
    static constexpr Multigrid kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::MultigridKernels &
savdg::internal::multigrid_kernels(const InstructionSet set)
{
  return version_for<MultigridKernels>(set, SAVDG_VERSIONS_OF(multigrid));
}
#endif
