#include <savdg/base/collective.h>
#include <savdg/solver/matrix_free/lines.h>
#include <savdg/solver/multigrid/chebyshev.h>
#include <savdg/solver/multigrid/smoother.h>
#include <savdg/space/laplace_terms.h>
#include <savdg/space/line_blocks.h>

#include <Eigen/Eigenvalues>

#include <random>

namespace savdg::internal
{
  namespace
  {
    Eigen::Matrix3Xd
    scales_of_cells(const Geometry &geometry)
    {
      const unsigned int dim      = geometry.element.dim;
      const Eigen::Index n_points = geometry.inverse_root_weights.rows();
      const double       unit_penalty =
        face_penalty(geometry.penalty, geometry.element.degree, 1, 1);
      Eigen::Matrix3Xd scales = Eigen::Matrix3Xd::Zero(3, geometry.metric.cols());
      for (Eigen::Index cell = 0; cell < scales.cols(); ++cell)
        {
          const double volume =
            geometry.inverse_root_weights.col(cell).cwiseInverse().squaredNorm();
          const auto metric =
            geometry.metric.col(cell).reshaped(Eigen::AutoSize, n_points);
          for (unsigned int d = 0; d < dim; ++d)
            scales(d, cell) = metric.row(d * (d + 3) / 2).sum() / volume;

          // A smaller neighbor raises the penalty, and the cell must be as stiff as that.
          std::array<double, 6> penalties{};
          for (std::size_t s = geometry.first_sides[cell];
               s < geometry.first_sides[cell + 1];
               ++s)
            penalties[geometry.sides[s].face] += geometry.side_factors.col(s)
                                                   .reshaped(dim + 1, Eigen::AutoSize)
                                                   .row(0)
                                                   .sum();
          for (unsigned int face = 0; face < 2 * dim; ++face)
            scales(face / 2, cell) =
              std::max(scales(face / 2, cell), penalties[face] / (unit_penalty * volume));
        }
      return scales;
    }

    Smoother::Bricks
    bricks_of(const Geometry &geometry, const double length)
    {
      const unsigned int                                   k = geometry.element.degree;
      const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> line(
        assemble_line_blocks(k, 1, geometry.penalty).own);
      const Rule            gauss = dealii::QGauss<1>(k + 1);
      const Eigen::MatrixXd eigenvectors =
        Eigen::VectorXd::Map(gauss.get_weights().data(), k + 1).cwiseSqrt().asDiagonal() *
        Element{1, Family::dgq, k}.values_at(gauss) * line.eigenvectors();
      return {line.eigenvalues().cast<float>(),
              eigenvectors.cast<float>(),
              eigenvectors.transpose().cast<float>(),
              in_batches<float>(scales_of_cells(geometry), length * length, 1)};
    }

    /**
     * The penalty stiffens the bricks, and the smoother must make up for that on
     * continuous functions.
     */
    unsigned int
    steps_for(const Geometry &geometry)
    {
      return std::lround((geometry.element.degree < 6 ? 3 : 4) *
                         std::sqrt(std::clamp(geometry.penalty, 1., 100.)));
    }

    /**
     * Sets the direction to a times itself plus b times the preconditioned residual, and
     * adds it to x.
     */
    struct SmoothingStep
    {
      const Smoother::Bricks &bricks;
      Complex                 root;
      double                  a, b;
      const FloatPairs       *rhs;
      FloatPairs             *direction, *x;
    };

    /** Without the @p product of the matrix and x on this batch, x counts as zero. */
    template <int dim, int n>
    SAVDG_SIMD_CLONES void
    relax_batch(const SmoothingStep &step,
                const std::size_t    batch,
                const FloatPairs    *product)
    {
      using Batch                 = CellBatch<float>;
      constexpr int     n_points  = power_of(n, dim);
      const FloatPairs *rhs       = step.rhs + batch * n_points;
      FloatPairs       *direction = step.direction + batch * n_points,
                 *x               = step.x + batch * n_points;
      FloatPairs z[n_points];
      for (int q = 0; q < n_points; ++q)
        {
          prefetch(direction, q);
          z[q] = product != nullptr ? rhs[q] - product[q] : rhs[q];
        }
      along_all_directions<dim, n>(step.bricks.eigenvectors_transposed.data(), z);

      const float *lambda = step.bricks.eigenvalues.data(),
                  *scales = &step.bricks.scales[3 * Batch::n_cells * batch];
      const float      c = step.root.real(), w = step.root.imag(), a = step.a, b = step.b;
      const FloatPairs scale[3] = {Batch::spread(scales),
                                   Batch::spread(scales + Batch::n_cells),
                                   Batch::spread(scales + 2 * Batch::n_cells)};
      for (int line = 0; line * n < n_points; ++line)
        {
          const FloatPairs of_line =
            scale[1] * lambda[line % n] + scale[2] * lambda[line / n] - c;
#pragma GCC unroll 10
          for (int i = 0; i < n; ++i)
            {
              prefetch(rhs + line * n + i, n_points);
              const FloatPairs d    = of_line + scale[0] * lambda[i];
              FloatPairs      &mode = z[line * n + i];
              mode = b / (d * d + w * w) * (d * mode + w * times_i(mode));
            }
        }

      along_all_directions<dim, n>(step.bricks.eigenvectors.data(), z);
      for (int q = 0; q < n_points; ++q)
        {
          direction[q] = a != 0 ? z[q] + a * direction[q] : z[q];
          x[q]         = product != nullptr ? x[q] + direction[q] : direction[q];
        }
    }

    MatrixFreeLaplacian<float>::Sink
    relaxation(const Element &element, const SmoothingStep &step)
    {
      MatrixFreeLaplacian<float>::Sink sink;
      with_fixed_shape(element, [&](const auto dim, const auto n) {
        sink = [step, dim, n](const std::size_t batch, const FloatPairs *product) {
          relax_batch<dim, n>(step, batch, product);
        };
      });
      return sink;
    }

    Eigen::Map<Eigen::VectorXf>
    numbers_of(BatchVector<float> &vector)
    {
      return {
        reinterpret_cast<float *>(vector.data()),
        static_cast<Eigen::Index>(vector.size() * sizeof(FloatPairs) / sizeof(float))};
    }
  } // namespace

  Smoother::Smoother(const Space    &space,
                     const Form     &form,
                     const Geometry &geometry,
                     const double    length)
    : laplacian(space, form, geometry, length)
    , bricks(bricks_of(geometry, length))
    , direction(laplacian.n_batches() * tables().n_points)
    , largest_eigenvalue(estimate_largest_eigenvalue())
    , n_steps(steps_for(geometry))
  {
  }

  double
  Smoother::estimate_largest_eigenvalue()
  {
    std::mt19937                          engine(this_rank(laplacian.comm));
    std::uniform_real_distribution<float> random(-1, 1);
    BatchVector<float>                    x(direction.size()), zero(x.size());
    for (float &number : numbers_of(x))
      number = random(engine);

    constexpr unsigned int n_iterations = 20;
    double                 growth       = 1;
    for (unsigned int i = 0; i < n_iterations; ++i)
      {
        laplacian.apply(
          x,
          -1,
          relaxation(
            tables().element,
            {bricks, -1, 0, 1 / growth, zero.data(), direction.data(), x.data()}));
        x.swap(direction);
        growth = std::sqrt(
          sum_over_ranks(numbers_of(x).cast<double>().squaredNorm(), laplacian.comm));
      }
    return std::max(1., growth);
  }

  const BatchVector<float> &
  Smoother::start(const Complex             root,
                  const BatchVector<float> &rhs,
                  BatchVector<float>       &x)
  {
    x.resize_fast(rhs.size());
    iterate(root, Start::zero, rhs, x);
    laplacian.apply(
      x,
      root,
      [&, n = tables().n_points](const std::size_t batch, const FloatPairs *product) {
        for (std::size_t q = batch * n; q < (batch + 1) * n; ++q)
          direction[q] = rhs[q] - *product++;
      });
    return direction;
  }

  void
  Smoother::finish(const Complex             root,
                   const BatchVector<float> &rhs,
                   BatchVector<float>       &x)
  {
    iterate(root, Start::given, rhs, x);
  }

  void
  Smoother::iterate(const Complex             root,
                    const Start               start,
                    const BatchVector<float> &rhs,
                    BatchVector<float>       &x)
  {
    // The estimate is from below. The range is the widest that so many steps damp well.
    const double      top = 1.1 * largest_eigenvalue;
    Chebyshev<double> chebyshev(top / (2.5 + 0.5 * n_steps * n_steps), top);

    // A real shift of the bricks draws the eigenvalues towards the real axis, off which
    // the iteration amplifies.
    const Complex of_bricks = root - root.imag();
    for (unsigned int i = 0; i < n_steps; ++i)
      {
        const auto [a, b] = chebyshev.next();
        const auto relax =
          relaxation(tables().element,
                     {bricks, of_bricks, a, b, rhs.data(), direction.data(), x.data()});
        if (i == 0 && start == Start::zero)
          for (std::size_t batch = 0; batch < laplacian.n_batches(); ++batch)
            relax(batch, nullptr);
        else
          laplacian.apply(x, root, relax);
      }
  }
} // namespace savdg::internal
