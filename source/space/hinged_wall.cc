#include <savdg/space/laplace_terms.h>
#include <savdg/space/wall.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * u = Laplace u = 0, by Nitsche's terms sigma (w, v) - (dw/dn, v) - (w, dv/dn). Both
     * u and q meet A, so one set of terms makes both vanish.
     */
    const auto hinged = [](const auto                 &fe,
                           const double                interior_penalty,
                           dealii::FullMatrix<double> &matrix) {
      // One cell bears the whole normal derivative here, so the penalty is twice that of
      // a face.
      const unsigned int k = fe.get_fe().degree;
      const double       sigma =
        2 * std::max(1., interior_penalty) * (k + 1) * (k + 1) / width_across(fe);
      for (const unsigned int q : fe.quadrature_point_indices())
        for (const unsigned int i : fe.dof_indices())
          {
            const double v     = fe.shape_value(i, q),
                         dv_dn = fe.shape_grad(i, q) * fe.normal_vector(q);
            for (const unsigned int j : fe.dof_indices())
              {
                const double w     = fe.shape_value(j, q),
                             dw_dn = fe.shape_grad(j, q) * fe.normal_vector(q);
                matrix(i, j) += (sigma * w * v - dw_dn * v - w * dv_dn) * fe.JxW(q);
              }
          }
    };

    const bool hinged_added = add_wall("hinged", hinged);
  } // namespace
} // namespace savdg::internal
