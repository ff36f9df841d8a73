#pragma once

#include <savdg/space/form/matrices.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  // The form in other bases than the Legendre one, as the back ends want it. All
  // functions are collective, and throw on all ranks if one of the added terms is at
  // fault.

  /**
   * The added terms of @p form alone, for the values at the Gauss points of DGQ of this
   * @p degree.
   */
  void
  assemble_added_terms(const Space                            &space,
                       const Form                             &form,
                       unsigned int                            degree,
                       dealii::TrilinosWrappers::SparseMatrix &matrix);

  /**
   * The multilinear hat functions of the vertices. They may jump at hanging nodes and
   * periodic sides, where the penalty ties them.
   */
  struct VertexSpace
  {
    VertexSpace(const Space &space, const Form &form);

    Matrices matrices;

    /** The matrix that takes values at the vertices of the mesh to those of each cell in
     * turn. */
    dealii::TrilinosWrappers::SparseMatrix embedding;
  };

  /**
   * A cell's share of A. It couples the cell's own unknowns with each other and with a
   * few of its neighbors', and those not with each other.
   */
  struct CellShare
  {
    /** The cell's own come first. */
    std::vector<dealii::types::global_dof_index> dofs;

    /** A row for each own unknown. The other rows follow by symmetry. */
    Eigen::MatrixXd rows;
  };

  /**
   * A as a sum of shares. DGQ gets the nodal basis of FE_DGQ, in which only the nodes on
   * a face jump there, so that a share reaches only one layer of nodes into a neighbor.
   */
  struct CellBlockRows
  {
    CellBlockRows(const Space &space, const Form &form);

    /** One for each owned cell. */
    std::vector<CellShare> cells;

    /**
     * The basis on the unit cell: a row for each of (k+1)^dim Gauss points, a column for
     * each function.
     */
    Eigen::MatrixXd shape_values;
  };
} // namespace savdg::internal
