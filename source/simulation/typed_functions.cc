#include <savdg/base/collective.h>
#include <savdg/simulation/typed_functions.h>

namespace savdg::internal
{
  namespace
  {
    BoundaryFunction
    function_of(const BoundaryExpressions &expressions)
    {
      if (expressions.empty())
        return {};
      return [&expressions](const unsigned int id,
                            const Position    &x,
                            const Position    &normal,
                            const double       t) {
        auto entry = expressions.find(id);
        if (entry == expressions.end())
          entry = expressions.find(std::nullopt);
        return entry == expressions.end() ? 0 : entry->second(x, t, 0, normal);
      };
    }

    void
    check_boundary_data(const BoundaryExpressions &expressions,
                        const Space               &space,
                        const double               end_time)
    {
      if (expressions.empty())
        return;
      const std::vector<BoundaryFace> faces = space.boundary_faces();
      for (const auto &[id, expression] : expressions)
        {
          const auto is_meant = [id = id](const BoundaryFace &face) {
            return id.value_or(face.id) == face.id;
          };
          if (max_over_ranks(std::any_of(faces.begin(), faces.end(), is_meant) ? 1 : 0,
                             space.comm) == 0)
            throw InputError("the domain has no boundary" +
                             (id ? " with the id " + std::to_string(*id) : "") +
                             " that is not periodic");
        }

      const BoundaryFunction function = function_of(expressions);
      share_errors(space.comm, [&] {
        for (const BoundaryFace &face : faces)
          for (std::size_t q = 0; q < face.positions.size(); ++q)
            if (!std::isfinite(
                  function(face.id, face.positions[q], face.normals[q], 0) +
                  function(face.id, face.positions[q], face.normals[q], end_time)))
              throw InputError("is not finite on the boundary with the id " +
                               std::to_string(face.id));
      });
    }
  } // namespace

  Forcing
  forcing_of(const ModelSettings &model)
  {
    Forcing forcing{{},
                    function_of(model.normal_derivative),
                    function_of(model.laplacian_normal_derivative),
                    model.source && model.source->uses('t')};
    if (model.source)
      forcing.source = [&model](const double t) { return at_time(*model.source, t); };
    for (const BoundaryExpressions *expressions :
         {&model.normal_derivative, &model.laplacian_normal_derivative})
      for (const auto &[id, expression] : *expressions)
        forcing.depends_on_time = forcing.depends_on_time || expression.uses('t');
    return forcing;
  }

  void
  check_functions(const Settings &settings, const Space &space)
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
    blaming("Model/Boundary data/Normal derivative",
            [&] { check_boundary_data(model.normal_derivative, space, end); });
    blaming("Model/Boundary data/Normal derivative of Laplacian",
            [&] { check_boundary_data(model.laplacian_normal_derivative, space, end); });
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
