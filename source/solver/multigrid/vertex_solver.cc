#include <savdg/base/parallel/own_communicator.h>
#include <savdg/solver/multigrid/chebyshev.h>
#include <savdg/solver/multigrid/vertex_solver.h>

#include <EpetraExt_MatrixMatrix.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * Rows with the parts of a ComplexPair are multiplied by @p factor if this matrix
     * follows them.
     */
    Eigen::Matrix4d
    as_matrix(const Complex factor)
    {
      Eigen::Matrix4d matrix = factor.real() * Eigen::Matrix4d::Identity();
      matrix(0, 1) = matrix(2, 3) = factor.imag();
      matrix(1, 0) = matrix(3, 2) = -factor.imag();
      return matrix;
    }
  } // namespace

  VertexSolver::VertexSolver(const VertexSpace &vertices, const Complex root)
    : root(root)
    , vertices(vertices)
  {
    Epetra_CrsMatrix *sum = nullptr;
    EpetraExt::MatrixMatrix::Add(vertices.matrices.mass.trilinos_matrix(),
                                 false,
                                 std::abs(root),
                                 vertices.matrices.form.trilinos_matrix(),
                                 false,
                                 1,
                                 sum);
    real_matrix.reset(sum);
    real_matrix->FillComplete();

    // Couplings beyond a vertex's own cells cancel to rounding, and must not count as
    // edges.
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.aggregation_threshold = 0.01;
    options.smoother_sweeps       = 3;

    // ML frees a communicator when it goes, which aborts once MPI has ended.
    amg.reset(new dealii::TrilinosWrappers::PreconditionAMG, [](const auto *ml) {
      if (!mpi_has_ended())
        delete ml;
    });
    amg->initialize(*real_matrix, options);
  }

  void
  VertexSolver::solve(PairVector &pairs) const
  {
    const Epetra_Map &map      = real_matrix->DomainMap();
    Eigen::MatrixXd   on_cells = parts_of(pairs).transpose();
    Eigen::MatrixXd   residual = Eigen::MatrixXd::Zero(map.NumMyElements(), 4),
                    x = residual, direction = residual, work = residual;
    multiply(vertices.embedding, on_cells, residual, true);

    // For d from 0 to infinity, (d - root)/(d + |root|) runs along a straight line.
    Chebyshev<Complex>     chebyshev(-std::polar(1., std::arg(root)), 1);
    constexpr unsigned int n_steps = 4;
    for (unsigned int i = 0; i < n_steps; ++i)
      {
        if (i > 0)
          {
            multiply(vertices.matrices.form, direction, work);
            residual -= work;
            multiply(vertices.matrices.mass, direction, work);
            residual += work * as_matrix(root);
          }
        work.setZero();
        Epetra_MultiVector result = epetra_view(map, work);
        amg->trilinos_operator().ApplyInverse(epetra_view(map, residual), result);
        const auto [a, b] = chebyshev.next();
        direction         = direction * as_matrix(a) + work * as_matrix(b);
        x += direction;
      }

    multiply(vertices.embedding, x, on_cells);
    parts_of(pairs) = on_cells.transpose();
  }
} // namespace savdg::internal
