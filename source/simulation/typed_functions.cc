#include <savdg/base/collective.h>
#include <savdg/simulation/boundary_sides.h>
#include <savdg/simulation/typed_functions.h>
#include <savdg/space/wall.h>

namespace savdg::internal
{
  namespace
  {
    const std::string boundary_section = "Model/Boundary data/";

    /** The sides of a mesh. */
    struct Sides
    {
      const Space  &space;
      BoundaryNames names;

      /** Those that are no-flux take data, and the others do not. */
      std::map<unsigned int, std::string> other_kinds = {};
    };

    /** Adds the terms of the walls to the form, and notes their kinds in @p sides. */
    void
    add_walls(const BoundaryList &walls, Sides &sides, Flow &flow)
    {
      std::map<std::string, std::set<unsigned int>> ids_by_kind;
      for (const auto &[id, entry] : entries_by_id(walls, sides.names, sides.space))
        if (entry->text != no_flux)
          {
            ids_by_kind[entry->text].insert(id);
            sides.other_kinds[id] = entry->text;
          }
      if (!ids_by_kind.empty() && flow.equation.mobility(0) == 0)
        throw InputError("must be no-flux for a model that conserves the mean of u");
      for (const auto &[kind, ids] : ids_by_kind)
        flow.form.added_terms.push_back(
          wall_kinds().at(kind)(sides.space.mesh, ids, flow.form.penalty));
    }

    void
    require_no_flux(const Sides &sides, const unsigned int id)
    {
      if (sides.other_kinds.count(id) > 0)
        throw InputError("is for no-flux sides, but the side " + std::to_string(id) +
                         " is " + sides.other_kinds.at(id));
    }

    BoundaryFunction
    typed_data(const BoundaryList &entries, const Sides &sides)
    {
      const EntriesById all = entries_by_id(entries, sides.names, sides.space);
      EntriesById       by_id;
      for (const auto &[id, entry] : all)
        if (!entry->sides.empty() || sides.other_kinds.count(id) == 0)
          {
            require_no_flux(sides, id);
            by_id[id] = entry;
          }
      if (by_id.empty())
        throw InputError("is for no-flux sides, but there are none");
      return [by_id](const unsigned int id,
                     const Position    &x,
                     const Position    &normal,
                     const double       t) {
        const auto entry = by_id.find(id);
        return entry == by_id.end() ? 0 : (*entry->second->expression)(x, t, 0, normal);
      };
    }

    BoundaryFunction
    supplied_data(const Supplied::ById &functions, const Sides &sides)
    {
      const std::set<unsigned int> ids = wall_ids(sides.space);
      for (const auto &[id, function] : functions)
        {
          if (ids.count(id) == 0)
            throw InputError("the domain has no boundary with the id " +
                             std::to_string(id) + " that is not periodic");
          require_no_flux(sides, id);
        }
      return
        [functions](
          const unsigned int id, const Position &x, const Position &, const double t) {
          return functions.count(id) > 0 ? functions.at(id)(x, t) : 0;
        };
    }

    /** The @p supplied data, or else the @p typed ones; empty if there are none. */
    BoundaryFunction
    checked_data(const BoundaryList   &typed,
                 const Supplied::ById &supplied,
                 const Sides          &sides,
                 const Flow           &flow)
    {
      if (typed.empty() && supplied.empty())
        return {};
      if (!flow.equation.has_paper_form())
        throw InputError(
          "is for models that are given by kappa and a, with a mobility of 1");
      BoundaryFunction function =
        supplied.empty() ? typed_data(typed, sides) : supplied_data(supplied, sides);

      const Space                    &space = sides.space;
      const std::vector<BoundaryFace> faces = space.boundary_faces();
      share_errors(space.comm, [&] {
        for (const BoundaryFace &face : faces)
          for (std::size_t q = 0; q < face.positions.size(); ++q)
            for (const double t : {0., flow.time.end_time})
              if (!std::isfinite(
                    function(face.id, face.positions[q], face.normals[q], t)))
                throw InputError("is not finite at " +
                                 position_text(face.positions[q], space.space_dimension));
      });
      return function;
    }

    bool
    forcing_depends_on_time(const ModelSettings &model, const Supplied &supplied)
    {
      bool depends = supplied.source || !supplied.normal_derivative.empty() ||
                     !supplied.laplacian_normal_derivative.empty() ||
                     (model.source && model.source->uses('t'));
      for (const BoundaryList *entries :
           {&model.normal_derivative, &model.laplacian_normal_derivative})
        for (const BoundaryEntry &entry : *entries)
          depends = depends || entry.expression->uses('t');
      return depends;
    }
  } // namespace

  void
  set_walls_and_forcing(Flow           &flow,
                        const Settings &settings,
                        const Supplied &supplied,
                        const Space    &space)
  {
    const ModelSettings &model = settings.model;
    const double         end   = settings.time.end_time;
    if (model.exact_solution)
      blaming("Model/Exact solution",
              [&] { check_finite(space, *model.exact_solution, end); });

    Forcing &forcing        = flow.forcing;
    forcing.depends_on_time = forcing_depends_on_time(model, supplied);
    forcing.source          = supplied.source;
    if (model.source && !supplied.source)
      {
        for (const double fraction : {0., 0.5, 1.})
          if (fraction == 0 || model.source->uses('t'))
            blaming("Model/Source",
                    [&] { check_finite(space, *model.source, fraction * end); });
        forcing.source = [&model](const double t) { return at_time(*model.source, t); };
      }

    Sides sides{space,
                supplied.mesh ? BoundaryNames() :
                                settings.domain.shapes.chosen().boundary_names()};
    blaming(boundary_section + "Walls", [&] { add_walls(settings.walls, sides, flow); });
    forcing.normal_derivative = blaming(boundary_section + "Normal derivative", [&] {
      return checked_data(
        model.normal_derivative, supplied.normal_derivative, sides, flow);
    });
    forcing.laplacian_normal_derivative =
      blaming(boundary_section + "Normal derivative of Laplacian", [&] {
        return checked_data(model.laplacian_normal_derivative,
                            supplied.laplacian_normal_derivative,
                            sides,
                            flow);
      });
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
