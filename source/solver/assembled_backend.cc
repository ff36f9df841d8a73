#include <savdg/base/memory.h>
#include <savdg/solver/assembled_backend.h>

#include <Eigen/Cholesky>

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
    return_freed_memory();

    const Eigen::Index    n        = space.dofs_per_cell;
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(n, n);
    for (Eigen::Index first = 0; first < space.n_owned_dofs(); first += n)
      {
        const Eigen::LLT<Eigen::MatrixXd> cholesky(
          cell_block(matrices.mass, first / n, n));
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
    multiply(matrices.form, coefficients_of_u, moments_of_q);
    q.noalias() = inverse_mass_factor * moments_of_q;
  }

  void
  AssembledBackend::project(const CellField &moments, Field &projection)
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
