#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/space/walls/wall_kind.h>
#include <savdg/time/stage/load_projector.h>

namespace savdg::internal
{
  LoadProjector::LoadProjector(const FieldFlow &flow,
                               const Space     &space,
                               Backend         &backend)
    : source(flow.forcing.source, space)
    , flow(flow)
    , space(space)
    , backend(backend)
  {
    if (flow.forcing.has_data_on_walls())
      faces = space.boundary_faces();
  }

  void
  LoadProjector::set_loads(FieldState &state, const double t)
  {
    if (!flow.forcing.source && !flow.forcing.has_data_on_walls())
      return;
    if (!time || (*time != t && flow.forcing.depends_on_time))
      project_at(t);
    state.force   = force;
    state.lift    = lift;
    state.wetting = wetting;
    state.pull    = pull;
    state.pinned  = pinned;
  }

  void
  LoadProjector::project_at(const double t)
  {
    const Forcing   &forcing = flow.forcing;
    const DofMoments zero    = DofMoments::zero(space.n_owned_dofs());
    Moments moments{forcing.source ? source.moments_at(t) : zero, zero, zero, zero};
    share_errors(space.comm, [&] {
      for (const BoundaryFace &face : faces)
        add_face(face, t, moments);
    });

    if (forcing.is_active())
      force = backend.projection_of(moments.force);
    if (forcing.wetting)
      wetting = backend.projection_of(moments.wetting);
    if (forcing.fixed_value)
      {
        pull   = backend.projection_of(moments.pull);
        pinned = Eigen::VectorXd::Map(moments.pinned.data(),
                                      static_cast<Eigen::Index>(moments.pinned.size()));
      }
    if (forcing.has_lift())
      {
        const auto n = static_cast<Eigen::Index>(moments.further_lift.size());
        lift         = backend.projection_of(moments.lift);
        lift.entries.conservativeResize(force.size() + n);
        lift.entries.tail(n) = Eigen::VectorXd::Map(moments.further_lift.data(), n);
      }
    time = t;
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

    const Forcing  &forcing  = flow.forcing;
    const Equation &equation = flow.equation;
    const double    center   = equation.l().center();

    WallData data{at_points(forcing.value), at_points(forcing.normal_derivative), {}, {}};
    data.minus_q = at_points(forcing.laplacian) + center * data.u;
    data.minus_dq_dn =
      at_points(forcing.laplacian_normal_derivative) + center * data.du_dn;
    const WallKind &kind     = kind_of(flow.form.wall_at(face.id));
    const auto      loads_of = [&](const WallData &given) {
      return kind.loads(face, given, flow.form.penalty, space.element.degree);
    };
    const WallLoads loads = loads_of(data);
    space.on_cell(moments.lift, face.cell) += loads.lift;
    space.on_cell(moments.force, face.cell) -=
      equation.mobility(0) * equation.kappa() * loads.flux;
    moments.further_lift.insert(
      moments.further_lift.end(), loads.further_lift.begin(), loads.further_lift.end());

    // For E = c0 + c1 D, a slope du/dn on the wall is the term -c1 (du/dn, u) of the
    // energy.
    space.on_cell(moments.wetting, face.cell) -=
      equation.linear_energy.coefficient(1) *
      face_moments(face, at_points(forcing.wetting));
    if (!forcing.fixed_value || !kind.takes(WallDatum::value))
      return;

    // There the energy is c1/2 times the form A, with u less its value in Nitsche's
    // terms.
    const double c1       = equation.linear_energy.coefficient(1);
    data.u                = at_points(forcing.fixed_value);
    const WallLoads fixed = loads_of(data);
    space.on_cell(moments.pull, face.cell) += c1 * fixed.lift;
    for (const double value : fixed.pinned)
      moments.pinned.push_back(std::sqrt(c1) * value);

    // In a conserved flow, G has those terms for the chemical potential.
    data.u = at_points(forcing.wall_potential);
    space.on_cell(moments.force, face.cell) +=
      equation.mobility.coefficient(1) * loads_of(data).lift;
  }
} // namespace savdg::internal
