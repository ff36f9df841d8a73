/**
 * The bilinear forms of the method, written as a user would write Terms:
 *
 *     M(w, v) = sum over cells of (w, v)
 *     A(w, v) = sum over cells of (grad w, grad v)
 *             + sum over faces of sigma ([w], [v]) - ({dw/dn}, [v]) - ([w], {dv/dn})
 *
 * As in deal.II, the normal n points from the first cell of a face to the second, and the
 * jump [v] is the first cell's value minus the second's. The paper has the opposite sign.
 *
 * Each worker fills tables with a row for each point and a column for each shape
 * function. Their product sums over the points, which at high degrees BLAS does far
 * faster than a loop.
 */
#pragma once

#include <savdg/space/form/form.h>
#include <savdg/space/form/penalties.h>
#include <savdg/space/walls/wall_kind.h>
#include <savdg/terms.h>

#include <algorithm>

namespace savdg::internal
{
  /** factor (w, v), which for a factor of 1 is M. */
  template <int dim, int spacedim>
  Terms<dim, spacedim>
  mass_terms(const double factor = 1)
  {
    Terms<dim, spacedim> terms;
    terms.cell = [factor](const dealii::FEValues<dim, spacedim> &fe,
                          dealii::FullMatrix<double>            &matrix) {
      dealii::FullMatrix<double> v(fe.n_quadrature_points, fe.dofs_per_cell), w_dx = v;
      for (const unsigned int i : fe.dof_indices())
        for (const unsigned int q : fe.quadrature_point_indices())
          {
            v(q, i)    = fe.shape_value(i, q);
            w_dx(q, i) = factor * fe.shape_value(i, q) * fe.JxW(q);
          }
      v.Tmmult(matrix, w_dx, true);
    };
    return terms;
  }

  /** The h of a penalty: the width of a cell across the face that @p side is on. */
  template <int dim, int spacedim>
  double
  width_across(const dealii::FEFaceValuesBase<dim, spacedim> &side)
  {
    return side.get_cell()->extent_in_direction(side.get_face_number() / 2);
  }

  /** The weights, the shape functions and the width of the face that @p fe is on. */
  template <int dim, int spacedim>
  BoundaryFace
  boundary_face_of(const dealii::FEFaceValuesBase<dim, spacedim> &fe)
  {
    BoundaryFace face;
    face.width = width_across(fe);
    face.weights =
      Eigen::VectorXd::Map(fe.get_JxW_values().data(), fe.n_quadrature_points);
    face.shape_values.resize(fe.n_quadrature_points, fe.dofs_per_cell);
    face.shape_slopes.resizeLike(face.shape_values);
    for (const unsigned int i : fe.dof_indices())
      for (const unsigned int q : fe.quadrature_point_indices())
        {
          face.shape_values(q, i) = fe.shape_value(i, q);
          face.shape_slopes(q, i) = fe.shape_grad(i, q) * fe.normal_vector(q);
        }
    return face;
  }

  /** The terms that the walls of @p form add to A. */
  template <int dim, int spacedim>
  Terms<dim, spacedim>
  wall_terms(const Form &form)
  {
    Terms<dim, spacedim> terms;
    terms.boundary = [form](const dealii::FEFaceValues<dim, spacedim> &fe,
                            const dealii::types::boundary_id           id,
                            dealii::FullMatrix<double>                &matrix) {
      const WallKind &kind = kind_of(form.wall_at(id));
      if (kind.term_of_form == nullptr)
        return;
      const Eigen::MatrixXd term =
        kind.term_of_form(boundary_face_of(fe), form.penalty, fe.get_fe().degree);
      for (const unsigned int i : fe.dof_indices())
        for (const unsigned int j : fe.dof_indices())
          matrix(i, j) += term(i, j);
    };
    return terms;
  }

  /** A, with this interior @p penalty. */
  template <int dim, int spacedim>
  Terms<dim, spacedim>
  laplace_terms(const double penalty)
  {
    Terms<dim, spacedim> terms;

    terms.cell = [](const dealii::FEValues<dim, spacedim> &fe,
                    dealii::FullMatrix<double>            &matrix) {
      dealii::FullMatrix<double> grad_v(fe.n_quadrature_points * spacedim,
                                        fe.dofs_per_cell),
        grad_w_dx = grad_v;
      for (const unsigned int i : fe.dof_indices())
        for (const unsigned int q : fe.quadrature_point_indices())
          for (unsigned int d = 0; d < spacedim; ++d)
            {
              grad_v(q * spacedim + d, i)    = fe.shape_grad(i, q)[d];
              grad_w_dx(q * spacedim + d, i) = fe.shape_grad(i, q)[d] * fe.JxW(q);
            }
      grad_v.Tmmult(matrix, grad_w_dx, true);
    };

    terms.face = [penalty](const dealii::FEInterfaceValues<dim, spacedim> &fe,
                           dealii::FullMatrix<double>                     &matrix) {
      const double sigma = face_penalty(penalty,
                                        fe.get_fe_face_values(0).get_fe().degree,
                                        width_across(fe.get_fe_face_values(0)),
                                        width_across(fe.get_fe_face_values(1)));

      // The term is (flux of w, [v]) + ([w], flux of v), with flux = sigma/2 [v] -
      // {dv/dn}.
      dealii::FullMatrix<double> jump(fe.n_quadrature_points,
                                      fe.n_current_interface_dofs()),
        flux_ds = jump;
      for (const unsigned int i : fe.dof_indices())
        for (const unsigned int q : fe.quadrature_point_indices())
          {
            jump(q, i) = fe.jump_in_shape_values(i, q);
            flux_ds(q, i) =
              (sigma / 2 * jump(q, i) -
               fe.average_of_shape_gradients(i, q) * fe.get_normal_vectors()[q]) *
              fe.JxW(q);
          }
      jump.Tmmult(matrix, flux_ds, true);
      flux_ds.Tmmult(matrix, jump, true);
    };

    // No-flux conditions are natural, so there is no boundary term.
    return terms;
  }
} // namespace savdg::internal
