#include <savdg/solver/assembled_backend.h>

#include <Eigen/Cholesky>
#include <Epetra_Vector.h>

namespace savdg::internal
{
  namespace
  {
    void
    append_block(const Eigen::MatrixXd                        &block,
                 const Eigen::Index                            first,
                 Eigen::SparseMatrix<double, Eigen::RowMajor> &matrix)
    {
      for (Eigen::Index i = 0; i < block.rows(); ++i)
        {
          matrix.startVec(first + i);
          for (Eigen::Index j = 0; j <= i; ++j)
            if (block(i, j) != 0)
              matrix.insertBack(first + i, first + j) = block(i, j);
        }
    }
  } // namespace

  AssembledBackend::AssembledBackend(const Space &space, const Form &form)
    : space(space)
    , mass_factor(space.n_owned_dofs(), space.n_owned_dofs())
    , inverse_mass_factor(space.n_owned_dofs(), space.n_owned_dofs())
    , moments_of_q(space.n_owned_dofs())
  {
    cell_layout = CellLayout::of_dofs(space);
    space.assemble(form, matrices);

    const Eigen::Index    n        = space.dofs_per_cell;
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(n, n);
    for (Eigen::Index first = 0; first < space.n_owned_dofs(); first += n)
      {
        Eigen::MatrixXd block = Eigen::MatrixXd::Zero(n, n);
        for_each_entry(matrices.mass,
                       first,
                       first + n,
                       [&](const long row, const long column, const double value) {
                         block(row % n, column % n) = value;
                       });
        const Eigen::LLT<Eigen::MatrixXd> cholesky(block);
        append_block(cholesky.matrixL(), first, mass_factor);
        append_block(cholesky.matrixL().solve(identity), first, inverse_mass_factor);
      }
    mass_factor.finalize();
    inverse_mass_factor.finalize();
  }

  void
  AssembledBackend::apply_operator(const ConstFieldView u, FieldView q)
  {
    coefficients_of_u.noalias() = inverse_mass_factor.transpose() * u;
    const Epetra_CrsMatrix &a   = matrices.form.trilinos_matrix();
    const Epetra_Vector     in(View, a.DomainMap(), coefficients_of_u.data());
    Epetra_Vector           out(View, a.RangeMap(), moments_of_q.data());
    a.Multiply(false, in, out);
    q.noalias() = inverse_mass_factor * moments_of_q;
  }

  void
  AssembledBackend::project(CellField &moments, Field &projection)
  {
    projection.noalias() = inverse_mass_factor * moments;
  }

  void
  AssembledBackend::expand(const Field &u, CellField &coefficients)
  {
    coefficients.noalias() = inverse_mass_factor.transpose() * u;
  }

  CellField
  AssembledBackend::from_dofs(const DofValues &values) const
  {
    return values;
  }

  DofValues
  AssembledBackend::to_dofs(const CellField &values) const
  {
    return values;
  }
} // namespace savdg::internal
