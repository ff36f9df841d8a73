#include <savdg/base/collective.h>
#include <savdg/simulation/boundary_sides.h>
#include <savdg/simulation/typed_functions.h>

namespace savdg::internal
{
  namespace
  {
    BoundaryFunction
    checked_boundary_function(const BoundaryExpressions &expressions,
                              const Settings            &settings,
                              const Space               &space)
    {
      if (expressions.empty())
        return {};
      BoundaryFunction function =
        [by_id = entries_by_id(expressions,
                               settings.domain.shapes.chosen().boundary_names(),
                               space)](const unsigned int id,
                                       const Position    &x,
                                       const Position    &normal,
                                       const double       t) {
          const auto entry = by_id.find(id);
          return entry == by_id.end() ? 0 : entry->second->expression(x, t, 0, normal);
        };

      const double                    end_time = settings.time.end_time;
      const std::vector<BoundaryFace> faces    = space.boundary_faces();
      share_errors(space.comm, [&] {
        for (const BoundaryFace &face : faces)
          for (std::size_t q = 0; q < face.positions.size(); ++q)
            if (!std::isfinite(
                  function(face.id, face.positions[q], face.normals[q], 0) +
                  function(face.id, face.positions[q], face.normals[q], end_time)))
              throw InputError("is not finite at " +
                               position_text(face.positions[q], space.space_dimension));
      });
      return function;
    }
  } // namespace

  Forcing
  checked_forcing(const Settings &settings, const Space &space)
  {
    const ModelSettings &model = settings.model;
    const double         end   = settings.time.end_time;
    for (const double fraction : {0., 0.5, 1.})
      if (model.source && (fraction == 0 || model.source->uses('t')))
        blaming("Model/Source",
                [&] { check_finite(space, *model.source, fraction * end); });
    if (model.exact_solution)
      blaming("Model/Exact solution",
              [&] { check_finite(space, *model.exact_solution, end); });
    Forcing forcing;
    if (model.source)
      forcing.source = [&model](const double t) { return at_time(*model.source, t); };
    forcing.normal_derivative = blaming("Model/Boundary data/Normal derivative", [&] {
      return checked_boundary_function(model.normal_derivative, settings, space);
    });
    forcing.laplacian_normal_derivative =
      blaming("Model/Boundary data/Normal derivative of Laplacian", [&] {
        return checked_boundary_function(
          model.laplacian_normal_derivative, settings, space);
      });
    forcing.depends_on_time = model.source && model.source->uses('t');
    for (const BoundaryExpressions *entries :
         {&model.normal_derivative, &model.laplacian_normal_derivative})
      for (const BoundaryEntry &entry : *entries)
        forcing.depends_on_time = forcing.depends_on_time || entry.expression.uses('t');
    return forcing;
  }

  std::vector<std::string>
  absent_coordinates(const Settings &settings, const Space &space)
  {
    std::vector<std::string> warnings;
    for (const std::string path :
         {"Model/Source", "Model/Exact solution", "Initial condition/Expression"})
      for (const char absent : std::string("xyz").substr(space.space_dimension))
        if (const std::string text = settings.parameters.text_of(path);
            !text.empty() &&
            Expression(text, "xyzt", settings.parameters.context.constants).uses(absent))
          warnings.push_back(path + " uses " + absent + ", which is 0 in this Dimension");
    return warnings;
  }
} // namespace savdg::internal
