#include <savdg/base/parallel/collective.h>
#include <savdg/solver/multigrid/chebyshev.h>
#include <savdg/solver/multigrid/smoother.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/space/form/line_blocks.h>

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

    SmootherBricks
    bricks_of(const Geometry &geometry, const double length)
    {
      const unsigned int                                   k = geometry.element.degree;
      const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> line(
        assemble_line_blocks(k, 1, geometry.penalty).own);
      const Rule            gauss = dealii::QGauss<1>(k + 1);
      const Eigen::MatrixXd eigenvectors =
        Eigen::VectorXd::Map(gauss.get_weights().data(), k + 1).cwiseSqrt().asDiagonal() *
        Element{1, Family::dgq, k}.values_at(gauss) * line.eigenvectors();
      return {geometry.element.dim,
              k,
              entries_of<float>(line.eigenvalues()),
              entries_of<float>(eigenvectors),
              entries_of<float>(eigenvectors.transpose()),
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

    /** The widest ratio of eigenvalues that @p n steps damp well. */
    double
    damped_range(const unsigned int n)
    {
      return 2.5 + 0.5 * n * n;
    }

    MatrixFreeLaplacian<float>::Sink
    relaxation(const SmoothingStep &step)
    {
      return [step, &kernels = multigrid_kernels()](const std::size_t  batch,
                                                    const Pair<float> *product) {
        kernels.relax(step, batch, product);
      };
    }

    Eigen::Map<Eigen::VectorXf>
    numbers_of(BatchVector<float> &vector)
    {
      return {reinterpret_cast<float *>(vector.data()),
              static_cast<Eigen::Index>(4 * vector.size())};
    }
  } // namespace

  Smoother::Smoother(const Space    &space,
                     const Form     &form,
                     const Geometry &geometry,
                     const double    length)
    : laplacian(space, form, geometry, length)
    , bricks(bricks_of(geometry, length))
    , direction(laplacian.n_batches() * laplacian.batch_size())
    , largest_eigenvalue(estimate_largest_eigenvalue())
    , n_steps(steps_for(geometry))
    , stiffness_of_constant(max_over_ranks(
        2 * face_penalty(geometry.penalty, geometry.element.degree, 1, 1) * length *
          length * scales_of_cells(geometry).colwise().sum().lpNorm<Eigen::Infinity>(),
        geometry.comm))
  {
  }

  double
  Smoother::estimate_largest_eigenvalue()
  {
    std::mt19937                          engine(this_rank(laplacian.comm));
    std::uniform_real_distribution<float> random(-1, 1);

    // It is drawn cell by cell, so that the estimate does not depend on the instruction
    // set.
    PairVector start(tables().n_cells * tables().n_points);
    for (double &number : parts_of(start).reshaped())
      number = random(engine);
    BatchVector<float> x, zero(direction.size());
    to_batches(start, tables().n_points, 1, x);

    constexpr unsigned int n_iterations = 20;
    double                 growth       = 1;
    for (unsigned int i = 0; i < n_iterations; ++i)
      {
        laplacian.apply(
          x,
          -1,
          relaxation(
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
    iterate(root, Start::zero, n_steps, rhs, x);
    laplacian.apply(x,
                    root,
                    [&, n = laplacian.batch_size()](const std::size_t  batch,
                                                    const Pair<float> *product) {
                      const auto size = static_cast<Eigen::Index>(4 * n);
                      Eigen::VectorXf::Map(direction[batch * n].data(), size) =
                        Eigen::VectorXf::Map(rhs[batch * n].data(), size) -
                        Eigen::VectorXf::Map(product->data(), size);
                    });
    return direction;
  }

  void
  Smoother::finish(const Complex             root,
                   const BatchVector<float> &rhs,
                   BatchVector<float>       &x)
  {
    iterate(root, Start::given, n_steps, rhs, x);
  }

  bool
  Smoother::is_enough_for(const Complex root) const
  {
    // A complex root moves the eigenvalues of smooth modes off the real axis, where
    // solve() would amplify them.
    if (root.imag() != 0)
      return false;
    // A constant has the least eigenvalue. It must lie in the range that solve() damps.
    const double shift = -root.real();
    return shift / (shift + stiffness_of_constant) >
           largest_eigenvalue / damped_range(2 * n_steps);
  }

  void
  Smoother::solve(const Complex             root,
                  const BatchVector<float> &rhs,
                  BatchVector<float>       &x)
  {
    x.resize_fast(rhs.size());
    iterate(root, Start::zero, 2 * n_steps, rhs, x);
  }

  void
  Smoother::iterate(const Complex             root,
                    const Start               start,
                    const unsigned int        n,
                    const BatchVector<float> &rhs,
                    BatchVector<float>       &x)
  {
    // The estimate is from below.
    const double      top = 1.1 * largest_eigenvalue;
    Chebyshev<double> chebyshev(top / damped_range(n), top);

    // A real shift of the bricks draws the eigenvalues towards the real axis, off which
    // the iteration amplifies.
    const Complex of_bricks = root - root.imag();
    for (unsigned int i = 0; i < n; ++i)
      {
        const auto [a, b] = chebyshev.next();
        const auto relax =
          relaxation({bricks, of_bricks, a, b, rhs.data(), direction.data(), x.data()});
        if (i == 0 && start == Start::zero)
          for (std::size_t batch = 0; batch < laplacian.n_batches(); ++batch)
            relax(batch, nullptr);
        else
          laplacian.apply(x, root, relax);
      }
  }
} // namespace savdg::internal
