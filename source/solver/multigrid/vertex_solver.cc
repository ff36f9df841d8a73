#include <savdg/base/parallel/own_communicator.h>
#include <savdg/solver/multigrid/chebyshev.h>
#include <savdg/solver/multigrid/vertex_solver.h>
#include <savdg/space/form/matrices.h>

#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_BasicRowMatrix.h>
#include <Epetra_MultiVector.h>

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
    /** A matrix whose products go by multiply(), so that ML's cycle has no barriers. */
    class MatrixWithoutBarriers : public Epetra_BasicRowMatrix
    {
    public:
      explicit MatrixWithoutBarriers(const Epetra_CrsMatrix *matrix)
        : Epetra_BasicRowMatrix(matrix->Comm())
        , matrix(matrix)
      {
        SetMaps(
          matrix->RowMap(), matrix->ColMap(), matrix->DomainMap(), matrix->RangeMap());
      }

      int
      Multiply(const bool                transposed,
               const Epetra_MultiVector &in,
               Epetra_MultiVector       &out) const override
      {
        for (int j = 0; j < in.NumVectors(); ++j)
          multiply(*matrix,
                   Eigen::VectorXd::Map(in[j], in.MyLength()),
                   Eigen::VectorXd::Map(out[j], out.MyLength()),
                   transposed);
        return 0;
      }

      int
      NumMyRowEntries(const int row, int &size) const override
      {
        return matrix->NumMyRowEntries(row, size);
      }

      int
      ExtractMyRowCopy(const int row,
                       const int room,
                       int      &size,
                       double   *values,
                       int      *columns) const override
      {
        return matrix->ExtractMyRowCopy(row, room, size, values, columns);
      }

      // ML reads by rows. A negative number tells Epetra that single entries are not on
      // offer.
      int
      ExtractMyEntryView(int, double *&, int &, int &) override
      {
        return -1;
      }

      int
      ExtractMyEntryView(int, const double *&, int &, int &) const override
      {
        return -1;
      }

    private:
      const Epetra_CrsMatrix *matrix;
    };

  } // namespace

  VertexSolver::VertexSolver(const VertexSpace &vertices, const Complex root)
    : vertices(vertices)
    , root(root)
  {
    Epetra_CrsMatrix *sum = nullptr;
    EpetraExt::MatrixMatrix::Add(vertices.matrices.mass.trilinos_matrix(),
                                 false,
                                 std::abs(root),
                                 vertices.matrices.form.trilinos_matrix(),
                                 false,
                                 1,
                                 sum);
    sum->FillComplete();
    real_matrix.reset(sum);

    // The least eigenvalue is that of a constant, unless rough functions have a lower
    // one. Gershgorin's discs bound the largest.
    std::array<double, 2> own{-0.1, 1}, bounds{};
    inverse_diagonal.resize(sum->NumMyRows());
    for (int i = 0; i < sum->NumMyRows(); ++i)
      {
        const MatrixRow row(*sum, i);
        const auto      values   = Eigen::ArrayXd::Map(row.values, row.size);
        const int       diagonal = sum->LCID(sum->GRID64(i));
        inverse_diagonal[i] =
          1 /
          values[std::find(row.columns, row.columns + row.size, diagonal) - row.columns];
        own = {std::max(own[0], -inverse_diagonal[i] * values.sum()),
               std::max(own[1], inverse_diagonal[i] * values.abs().sum())};
      }
    sum->Comm().MaxAll(own.data(), bounds.data(), 2);
    largest_eigenvalue = bounds[1];
    least_eigenvalue   = std::max(-bounds[0], 1e-6);

    // So many steps leave about as much of the error as a cycle of ML does.
    n_jacobi_steps = std::lround(1.5 * std::sqrt(largest_eigenvalue / least_eigenvalue));
    constexpr unsigned int steps_as_dear_as_ml = 16;
    if (n_jacobi_steps > steps_as_dear_as_ml)
      set_up_ml();
  }

  void
  VertexSolver::set_up_ml()
  {
    matrix_for_ml = std::make_unique<MatrixWithoutBarriers>(real_matrix.get());

    // Couplings beyond a vertex's own cells cancel to rounding, and must not count as
    // edges.
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.aggregation_threshold = 0.01;
    options.smoother_sweeps       = 3;

    // A direct solver would gather the coarsest level on one rank. So the aggregates grow
    // across the ranks, until smoothing is enough.
    options.coarse_type = "Chebyshev";
    Teuchos::ParameterList              parameters;
    std::unique_ptr<Epetra_MultiVector> no_modes;
    options.set_parameters(parameters, no_modes, *matrix_for_ml);
    parameters.set("aggregation: type", "Uncoupled-MIS");
    parameters.set("coarse: max size", 4);
    parameters.set("coarse: sweeps", 6);

    // ML frees a communicator when it goes, which aborts once MPI has ended.
    amg.reset(new dealii::TrilinosWrappers::PreconditionAMG, [](const auto *ml) {
      if (!mpi_has_ended())
        delete ml;
    });
    amg->initialize(*matrix_for_ml, parameters);
  }

  Eigen::MatrixXd
  VertexSolver::solve_real(Eigen::MatrixXd rhs) const
  {
    Eigen::MatrixXd x = Eigen::MatrixXd::Zero(rhs.rows(), rhs.cols());
    if (amg)
      {
        const Epetra_Map  &map = real_matrix->DomainMap();
        Epetra_MultiVector result(::View, map, x.data(), map.NumMyElements(), 4);
        amg->trilinos_operator().ApplyInverse(
          Epetra_MultiVector(::View, map, rhs.data(), map.NumMyElements(), 4), result);
        return x;
      }

    Chebyshev<double> chebyshev(least_eigenvalue, largest_eigenvalue);
    Eigen::MatrixXd   direction = x, image = x;
    for (unsigned int i = 0; i < n_jacobi_steps; ++i)
      {
        if (i > 0)
          {
            multiply(*real_matrix, direction, image);
            rhs -= image;
          }
        const auto [a, b] = chebyshev.next();
        direction         = a * direction + b * (inverse_diagonal.asDiagonal() * rhs);
        x += direction;
      }
    return x;
  }

  void
  VertexSolver::solve(PairVector &pairs) const
  {
    Eigen::MatrixXd on_cells = parts_of(pairs).transpose();
    Eigen::MatrixXd residual = Eigen::MatrixXd::Zero(real_matrix->NumMyRows(), 4),
                    x = residual, direction = residual, work = residual;
    multiply(vertices.embedding.trilinos_matrix(), on_cells, residual, true);

    // For d from 0 to infinity, (d - root)/(d + |root|) runs along a straight line.
    Chebyshev<Complex>     chebyshev(-std::polar(1., std::arg(root)), 1);
    constexpr unsigned int n_steps = 4;
    for (unsigned int i = 0; i < n_steps; ++i)
      {
        if (i > 0)
          {
            multiply(vertices.matrices.form.trilinos_matrix(), direction, work);
            residual -= work;
            multiply(vertices.matrices.mass.trilinos_matrix(), direction, work);
            residual += work * as_matrix(root);
          }
        const auto [a, b] = chebyshev.next();
        direction = direction * as_matrix(a) + solve_real(residual) * as_matrix(b);
        x += direction;
      }

    multiply(vertices.embedding.trilinos_matrix(), x, on_cells);
    parts_of(pairs) = on_cells.transpose();
  }
} // namespace savdg::internal
