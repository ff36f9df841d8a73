#include <savdg/solver/multigrid/smoother.h>

#include <Eigen/LU>
#include <Epetra_Import.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** Appends a range of local columns of some rows of @p matrix to @p strips. */
    void
    copy_rows(const Epetra_CrsMatrix &matrix,
              const int               first_row,
              const int               n_rows,
              const int               first_column,
              const int               end_column,
              StripMatrix            &strips)
    {
      std::map<int, Eigen::VectorXd> by_column;
      for (int row = 0; row < n_rows; ++row)
        {
          const MatrixRow entries(matrix, first_row + row);
          for (int i = 0; i < entries.size; ++i)
            if (const int column = entries.columns[i];
                first_column <= column && column < end_column)
              by_column.try_emplace(column, Eigen::VectorXd::Zero(n_rows))
                .first->second[row] = entries.values[i];
        }

      Eigen::MatrixXd  entries(n_rows, by_column.size());
      std::vector<int> numbers;
      for (const auto &[number, column] : by_column)
        {
          entries.col(static_cast<Eigen::Index>(numbers.size())) = column;
          numbers.push_back(number);
        }
      strips.append(entries, numbers);
    }
  } // namespace

  Smoother::Smoother(const Space &space, const Matrices &matrices)
    : space(space)
    , matrices(matrices)
    , n_sweeps((space.element.degree + 1) / 2)
    , x(matrices.form.trilinos_matrix().NumMyCols(), 2)
    , residual(space.n_owned_dofs(), 2)
    , cell_rhs(StripMatrix::zeros_for(space.dofs_per_cell))
    , cell_x(cell_rhs)
  {
    const Epetra_CrsMatrix &form = matrices.form.trilinos_matrix();
    const auto              n    = static_cast<int>(space.dofs_per_cell);
    for (int first = 0; first < form.NumMyRows(); first += n)
      {
        copy_rows(form, first, n, 0, first, to_earlier);
        copy_rows(form, first, n, first + n, form.NumMyCols(), to_rest);
      }
  }

  void
  Smoother::set_weights(const double alpha, const double new_s)
  {
    s                    = new_s;
    inverse_blocks       = {};
    const Eigen::Index n = space.dofs_per_cell;
    std::vector<int>   columns(n);
    std::iota(columns.begin(), columns.end(), 0);
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      inverse_blocks.append((alpha * cell_block(matrices.mass, cell, n) +
                             s * cell_block(matrices.form, cell, n))
                              .inverse(),
                            columns);
  }

  const Pair &
  Smoother::start(const Pair &rhs)
  {
    x.setZero();
    for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep)
      {
        earlier_x = x;
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          relax(cell, rhs, sweep == 0);
        update_ghosts();
      }

    // Each cell's equation held until the rest changed.
    const Pair        &change = earlier_x = x - earlier_x;
    const Eigen::Index n                  = space.dofs_per_cell;
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      {
        cell_rhs.setZero();
        to_rest.add_product(cell, -s, change, cell_rhs);
        residual.middleRows(cell * n, n) = cell_rhs.topRows(n);
      }
    return residual;
  }

  void
  Smoother::finish(const Pair &rhs, Pair &correction)
  {
    x.topRows(rhs.rows()) += correction;
    for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep)
      {
        update_ghosts();
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          relax(cell, rhs, false);
      }
    correction = x.topRows(rhs.rows());
  }

  void
  Smoother::relax(const Eigen::Index cell, const Pair &rhs, const bool is_rest_zero)
  {
    const Eigen::Index n = space.dofs_per_cell;
    cell_rhs.topRows(n)  = rhs.middleRows(cell * n, n);
    to_earlier.add_product(cell, -s, x, cell_rhs);
    if (!is_rest_zero)
      to_rest.add_product(cell, -s, x, cell_rhs);
    cell_x.setZero();
    inverse_blocks.add_product(cell, 1, cell_rhs, cell_x);
    x.middleRows(cell * n, n) = cell_x.topRows(n);
  }

  void
  Smoother::update_ghosts()
  {
    const Epetra_CrsMatrix &form = matrices.form.trilinos_matrix();
    if (form.Importer() != nullptr)
      epetra_view(form.ColMap(), x)
        .Import(epetra_view(form.DomainMap(), x), *form.Importer(), Insert);
  }
} // namespace savdg::internal
