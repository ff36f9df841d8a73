#include <savdg/solver/dg_cycle.h>

#include <Eigen/LU>
#include <EpetraExt_MatrixMatrix.h>

namespace savdg::internal
{
  namespace
  {
    // A face couples two cells, so the eigenvalues of H over its cell blocks end near 2.
    // The coarse level takes care of the low ones.
    constexpr double       highest_eigenvalue = 2.05;
    constexpr double       lowest_eigenvalue  = 0.2;
    constexpr unsigned int smoothing_steps    = 3;

    void
    restrict_to(const dealii::TrilinosWrappers::SparseMatrix &fine,
                const Embedding                              &embedding,
                dealii::TrilinosWrappers::SparseMatrix       &coarse)
    {
      dealii::TrilinosWrappers::SparseMatrix image;
      fine.mmult(image, embedding.matrix);
      embedding.matrix.Tmmult(coarse, image);
    }
  } // namespace

  DgCycle::DgCycle(const Space &space, const Matrices &matrices)
    : space(space)
    , matrices(matrices)
  {
    space.embed_vertex_functions(embedding);
    restrict_to(matrices.mass, embedding, coarse.mass);
    restrict_to(matrices.form, embedding, coarse.form);
  }

  void
  DgCycle::set_weights(const double new_alpha, const double new_s)
  {
    if (new_alpha == alpha && new_s == s)
      return;
    alpha = new_alpha;
    s     = new_s;

    const Eigen::Index n = space.dofs_per_cell;
    inverse_blocks.resize(n, space.n_owned_dofs());
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      inverse_blocks.middleCols(cell * n, n) =
        (alpha * cell_block(matrices.mass, cell, n) +
         s * cell_block(matrices.form, cell, n))
          .inverse();

    amg                   = std::make_unique<dealii::TrilinosWrappers::PreconditionAMG>();
    Epetra_CrsMatrix *sum = nullptr;
    EpetraExt::MatrixMatrix::Add(coarse.mass.trilinos_matrix(),
                                 false,
                                 alpha,
                                 coarse.form.trilinos_matrix(),
                                 false,
                                 s,
                                 sum);
    coarse_sum.reset(sum);
    coarse_sum->FillComplete();

    // Couplings beyond a vertex's own cells cancel to rounding, and must not count as
    // edges.
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.aggregation_threshold = 0.01;
    options.smoother_sweeps       = 4;
    amg->initialize(*coarse_sum, options);
  }

  Eigen::MatrixXd
  DgCycle::apply(const Eigen::MatrixXd &moments) const
  {
    Eigen::MatrixXd x        = Eigen::MatrixXd::Zero(moments.rows(), moments.cols());
    Eigen::MatrixXd residual = moments;
    subtract_image(smooth(x, residual), residual);

    const Epetra_Map &vertices = coarse_sum->DomainMap();
    Eigen::MatrixXd   coarse_residual(vertices.NumMyElements(), moments.cols());
    Eigen::MatrixXd   coarse_change =
      Eigen::MatrixXd::Zero(coarse_residual.rows(), moments.cols());
    multiply(embedding.matrix, residual, coarse_residual, true);
    Epetra_MultiVector result = epetra_view(vertices, coarse_change);
    amg->trilinos_operator().ApplyInverse(epetra_view(vertices, coarse_residual), result);

    Eigen::MatrixXd change(x.rows(), x.cols());
    multiply(embedding.matrix, coarse_change, change);
    x += change;
    subtract_image(change, residual);
    smooth(x, residual);
    return x;
  }

  Eigen::MatrixXd
  DgCycle::smooth(Eigen::MatrixXd &x, Eigen::MatrixXd &residual) const
  {
    constexpr double   center = (highest_eigenvalue + lowest_eigenvalue) / 2;
    constexpr double   radius = (highest_eigenvalue - lowest_eigenvalue) / 2;
    const Eigen::Index n      = space.dofs_per_cell;

    Eigen::MatrixXd change = Eigen::MatrixXd::Zero(x.rows(), x.cols());
    double          rho    = radius / center;
    for (unsigned int step = 0; step < smoothing_steps; ++step)
      {
        double weight = 1 / center;
        if (step > 0)
          {
            subtract_image(change, residual);
            const double last_rho = std::exchange(rho, 1 / (2 * center / radius - rho));
            change *= rho * last_rho;
            weight = 2 * rho / radius;
          }
        for (Eigen::Index first = 0; first < x.rows(); first += n)
          for (Eigen::Index column = 0; column < x.cols(); ++column)
            change.col(column).segment(first, n).noalias() +=
              weight * inverse_blocks.middleCols(first, n) *
              residual.col(column).segment(first, n);
        x += change;
      }
    return change;
  }

  void
  DgCycle::subtract_image(const Eigen::MatrixXd &x, Eigen::MatrixXd &residual) const
  {
    Eigen::MatrixXd image(x.rows(), x.cols());
    multiply(matrices.mass, x, image);
    residual -= alpha * image;
    multiply(matrices.form, x, image);
    residual -= s * image;
  }
} // namespace savdg::internal
