#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/space/penalties.h>
#include <savdg/time/forcing.h>

namespace savdg::internal
{
  LoadProjector::LoadProjector(const Forcing  &forcing,
                               const Equation &equation,
                               const Form     &form,
                               const Space    &space,
                               Backend        &backend)
    : source(forcing.source, space)
    , form(form)
    , forcing(forcing)
    , equation(equation)
    , space(space)
    , backend(backend)
  {
    if (forcing.has_boundary_data() || forcing.wetting)
      faces = space.boundary_faces();
  }

  const Loads &
  LoadProjector::at(const double t)
  {
    if (time_of_loads && (*time_of_loads == t || !forcing.depends_on_time))
      return loads;

    const DofValues zero = DofValues::zero(space.n_owned_dofs());
    Moments         moments{forcing.source ? source.moments_at(t) : zero, zero, zero};
    share_errors(space.comm, [&] {
      for (const BoundaryFace &face : faces)
        add_face(face, t, moments);
    });

    if (forcing.is_active())
      loads.force = backend.projection_of(moments.force);
    if (forcing.wetting)
      loads.wetting = backend.projection_of(moments.wetting);
    if (forcing.has_lift())
      {
        const auto n = static_cast<Eigen::Index>(moments.pinned_values.size());
        loads.lift   = backend.projection_of(moments.lift);
        loads.lift.entries.conservativeResize(loads.force.size() + n);
        loads.lift.entries.tail(n) =
          Eigen::VectorXd::Map(moments.pinned_values.data(), n);
      }
    time_of_loads = t;
    return loads;
  }

  void
  LoadProjector::add_face(const BoundaryFace &face,
                          const double        t,
                          Moments            &moments) const
  {
    const auto at_points = [&](const BoundaryFunction &function) -> Eigen::VectorXd {
      return Eigen::VectorXd::NullaryExpr(face.weights.size(), [&](const Eigen::Index q) {
        const double value =
          function ? function(face.id, face.positions[q], face.normals[q], t) : 0;
        if (!std::isfinite(value))
          throw RunError("the boundary data are not finite at " +
                         position_text(face.positions[q], space.space_dimension) +
                         ", t = " + rounded_text(t) + ", on the side " +
                         std::to_string(face.id));
        return value;
      });
    };
    const Eigen::MatrixXd v = face.shape_values.transpose() * face.weights.asDiagonal(),
                          dv_dn =
                            face.shape_slopes.transpose() * face.weights.asDiagonal();
    const Eigen::VectorXd u     = at_points(forcing.value),
                          du_dn = at_points(forcing.normal_derivative);

    // Integrating by parts leaves the data of u in the equation for q, and those of q =
    // -Laplace u - center u in that for u.
    const double center = equation.l().center(),
                 factor = equation.mobility(0) * equation.kappa();
    auto lift           = space.on_cell(moments.lift, face.cell),
         force          = space.on_cell(moments.force, face.cell);
    switch (form.wall_at(face.id))
      {
        case Wall::no_flux:
          lift += v * du_dn;
          force -= factor * v *
                   (at_points(forcing.laplacian_normal_derivative) + center * du_dn);
          space.on_cell(moments.wetting, face.cell) -=
            equation.linear_energy.coefficient(1) * v * at_points(forcing.wetting);
          break;
        case Wall::hinged:
          {
            const Eigen::MatrixXd nitsche =
              hinged_penalty(form.penalty, space.element.degree, face.width) * v - dv_dn;
            lift += nitsche * u;
            force -= factor * nitsche * (at_points(forcing.laplacian) + center * u);
            break;
          }
        case Wall::clamped:
          lift += v * du_dn - dv_dn * u;
          for (const double value :
               backend.clamped_walls->pinning_weights(face).cwiseProduct(u).eval())
            moments.pinned_values.push_back(value);
          break;
      }
  }
} // namespace savdg::internal
