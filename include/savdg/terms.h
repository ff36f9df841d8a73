#pragma once

#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/full_matrix.h>

#include <functional>

namespace savdg
{
  /**
   * Terms of the bilinear form A, written like the workers of deal.II's steps 12 and 74.
   * Any of the three may be empty.
   *
   * Each function adds to a local matrix, which it gets with the right size and filled
   * with zeros. The result must be symmetric, since the energy law rests on that. Values,
   * gradients, points, normals and JxW are there, on k+1 Gauss points a direction. Rely
   * on no property of the shape functions: savdg calls a term with more than one basis.
   */
  template <int dim, int spacedim = dim>
  struct Terms
  {
    /** The term on each cell. */
    std::function<void(const dealii::FEValues<dim, spacedim> &,
                       dealii::FullMatrix<double> &)>
      cell = {};

    /**
     * On each face between two cells, periodic ones too. The matrix has a row for each
     * interface degree of freedom. Either cell may come first.
     */
    std::function<void(const dealii::FEInterfaceValues<dim, spacedim> &,
                       dealii::FullMatrix<double> &)>
      face = {};

    /**
     * On each face of the boundary that is not periodic, which has the given boundary id.
     */
    std::function<void(const dealii::FEFaceValues<dim, spacedim> &,
                       dealii::types::boundary_id,
                       dealii::FullMatrix<double> &)>
      boundary = {};
  };
} // namespace savdg
