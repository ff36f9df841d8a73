#include <savdg/base/collective.h>
#include <savdg/errors.h>
#include <savdg/time/forcing.h>

namespace savdg::internal
{
  LoadProjector::LoadProjector(const Forcing  &forcing,
                               const Equation &equation,
                               const Space    &space,
                               Backend        &backend)
    : forcing(forcing)
    , equation(equation)
    , space(space)
    , backend(backend)
  {
    if (forcing.normal_derivative || forcing.laplacian_normal_derivative)
      faces = space.boundary_faces();
  }

  const Loads &
  LoadProjector::at(const double t)
  {
    if (time_of_loads && (*time_of_loads == t || !forcing.depends_on_time))
      return loads;

    // Integrating by parts leaves du/dn in the equation for q, and kappa dq/dn in that
    // for u, with dq/dn = -d(Laplace u)/dn - a/2 du/dn.
    const DofValues du_dn = boundary_moments(forcing.normal_derivative, t);
    const DofValues dq_dn =
      -1 * boundary_moments(forcing.laplacian_normal_derivative, t) -
      equation.l().center() * du_dn;
    loads.force = backend.projection_of(source_moments(t) + equation.kappa() * dq_dn);
    if (forcing.normal_derivative)
      loads.lift = backend.projection_of(du_dn);
    time_of_loads = t;
    return loads;
  }

  DofValues
  LoadProjector::source_moments(const double t) const
  {
    try
      {
        if (!forcing.source)
          return DofValues::zero(space.n_owned_dofs());
        CellFunction source;
        share_errors(space.comm, [&] { source = forcing.source(t); });
        return moments_of(space, source);
      }
    catch (const InputError &error)
      {
        throw RunError(std::string("the source ") + error.what());
      }
  }

  DofValues
  LoadProjector::boundary_moments(const BoundaryFunction &function, const double t) const
  {
    DofValues moments = DofValues::zero(space.n_owned_dofs());
    if (!function)
      return moments;
    share_errors(space.comm, [&] {
      for (const BoundaryFace &face : faces)
        for (Eigen::Index q = 0; q < face.weights.size(); ++q)
          space.on_cell(moments, face.cell) +=
            function(face.id, face.positions[q], face.normals[q], t) * face.weights[q] *
            face.shape_values.row(q).transpose();
    });
    if (!std::isfinite(sum_over_ranks(moments.entries.sum(), space.comm)))
      throw RunError("the boundary data are not finite");
    return moments;
  }
} // namespace savdg::internal
