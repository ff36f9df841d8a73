#include <savdg/base/parallel/collective.h>
#include <savdg/errors.h>
#include <savdg/solver/cartesian/jacobi_cg.h>

namespace savdg::internal
{
  JacobiCg::JacobiCg(const CartesianMesh &mesh, const LineModes &modes)
    : laplacian(mesh, modes, 1)
    , mesh(mesh)
    , modes(modes)
    , length(1 / max_over_ranks(mesh.widths.cwiseInverse().lpNorm<Eigen::Infinity>(),
                                mesh.geometry.comm))
    , rough_laplacian(mesh, modes, length)
  {
  }

  JacobiCg::System
  JacobiCg::system_for(const std::complex<double> root) const
  {
    const Eigen::Index         size = laplacian.size(), n = modes.eigenvalues.size();
    const std::complex<double> shift = length * length * root;
    System system{root, Eigen::VectorXf::Zero(root.imag() != 0 ? 2 * size : size)};

    Eigen::ArrayXd diagonal(laplacian.tables.batch_size() / cartesian_batch);
    for (Eigen::Index cell = 0; cell < mesh.widths.cols(); ++cell)
      {
        diagonal[0] = -shift.real();
        for (Eigen::Index d = 0, stride = 1; d < mesh.widths.rows(); ++d, stride *= n)
          {
            // A finer neighbor raises the penalty, and the block must be as stiff as
            // that.
            const double scale =
              std::pow(length / mesh.widths(d, cell), 2) *
              mesh.relative_penalties.col(cell).segment<2>(2 * d).maxCoeff();
            for (Eigen::Index i = n - 1; i >= 0; --i)
              diagonal.segment(i * stride, stride) =
                diagonal.head(stride) + scale * modes.eigenvalues[i];
          }

        float *to =
          &system
             .inverse_diagonal[cell / cartesian_batch * laplacian.tables.batch_size() +
                               cell % cartesian_batch];
        for (const double entry : diagonal)
          {
            const double scale = 1 / (entry * entry + shift.imag() * shift.imag());
            *to                = static_cast<float>(scale * entry);
            if (shift.imag() != 0)
              to[size] = static_cast<float>(scale * shift.imag());
            to += cartesian_batch;
          }
      }
    return system;
  }

  double
  JacobiCg::find_residual(const std::complex<double> root,
                          const Eigen::VectorXd     &f,
                          const Eigen::VectorXd     &z)
  {
    const Eigen::Index size = f.size();
    residual.resize(z.size());
    laplacian.apply(z.data(), root.real(), residual.data(), root.imag() != 0 ? 2 : 1);
    if (root.imag() == 0)
      residual = f - residual;
    else
      {
        residual.head(size) = f - residual.head(size) - root.imag() * z.tail(size);
        residual.tail(size) = root.imag() * z.head(size) - residual.tail(size);
      }
    return std::sqrt(sum_over_ranks(residual.squaredNorm(), mesh.geometry.comm));
  }

  unsigned int
  JacobiCg::solve(const System          &system,
                  const Eigen::VectorXd &f,
                  Eigen::VectorXd       &z,
                  const double           tolerance,
                  const unsigned int     limit)
  {
    const CartesianKernels    &kernels = cartesian_kernels();
    MPI_Comm                   comm    = mesh.geometry.comm;
    const std::complex<double> shift   = length * length * system.root;
    const Eigen::Index         n       = z.size();
    work_space.resize_fast(4 * n);
    auto            vectors = Eigen::MatrixXf::Map(work_space.data(), n, 4);
    float *const    first   = work_space.data();
    const CgVectors v{f.size(),
                      static_cast<float>(shift.imag()),
                      system.inverse_diagonal.data(),
                      first,
                      first + n,
                      first + 2 * n,
                      first + 3 * n};

    // Beyond this gain the iteration's own residual would part from the true one.
    constexpr double least_share_left = 3e-5;
    // Zeros would fill with subnormal numbers, on which some processors are very slow.
    constexpr double floor = 1e-15;

    for (unsigned int iteration = 0;;)
      {
        const double norm = find_residual(system.root, f, z);
        if (norm <= tolerance)
          return iteration;
        vectors.col(0).setZero();
        vectors.col(1) = (residual.array() * (1 / norm) + floor).cast<float>();
        vectors.rightCols<2>().setZero();

        std::complex<double> alpha = 0, last_product = HUGE_VAL;
        double               share_left = 1;
        for (;; ++iteration)
          {
            const auto [real, imaginary, square] =
              sum_over_ranks(kernels.advance(v, alpha), comm);
            share_left = std::sqrt(square);
            if (share_left <= std::max(least_share_left, tolerance / norm))
              break;
            if (iteration == limit || !std::isfinite(share_left))
              refuse_unconverged(share_left * norm, iteration, false);

            const std::complex<double> product(real, imaginary);
            kernels.turn(v, product / std::exchange(last_product, product));
            rough_laplacian.apply(
              v.direction, shift.real(), v.image, v.width != 0 ? 2 : 1);
            const std::complex<double> own = kernels.curvature(v);
            const std::array           curvature =
              sum_over_ranks(std::array{own.real(), own.imag()}, comm);
            alpha = product / std::complex(curvature[0], curvature[1]);
          }

        z += norm * length * length * vectors.col(0).cast<double>();
        if (share_left * norm <= tolerance)
          return iteration;
      }
  }
} // namespace savdg::internal
