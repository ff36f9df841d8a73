#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/problem/boundary_sides.h>
#include <savdg/simulation/problem/walls_and_forcing.h>
#include <savdg/space/walls/wall_kind.h>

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

      const Form &form;
    };

    std::map<unsigned int, Wall>
    walls_by_id(const BoundaryList &entries, const Sides &sides, const Equation &equation)
    {
      std::map<unsigned int, Wall> walls;
      for (const auto &[id, entry] : entries_by_id(entries, sides.names, sides.space))
        {
          for (const auto &[wall, kind] : registered<Wall, WallKind>())
            if (kind.name == entry->text)
              walls[id] = wall;
          const WallKind &kind = kind_of(walls.at(id));
          if (!kind.is_closed && equation.conserves_mean())
            throw InputError("must be no-flux for a model that conserves the mean of u, "
                             "which would flow through a " +
                             entry->text + " wall");
          if (kind.term_of_l != nullptr && !equation.has_paper_form())
            throw InputError("can be " + kind.name +
                             " only for a linear energy of degree 2, such "
                             "as that given by kappa and a");
        }
      return walls;
    }

    /** One of the parameters in the section Boundary data. */
    struct DataKind
    {
      bool
      is_for(const Wall wall) const
      {
        const std::vector<WallDatum> &data = kind_of(wall).data;
        return std::count(data.begin(), data.end(), datum) > 0;
      }

      std::string
      walls_in_words() const
      {
        std::vector<std::string> names;
        for (const auto &[wall, kind] : registered<Wall, WallKind>())
          if (is_for(wall))
            names.push_back(kind.name);
        return joined(names, " and ") + " sides";
      }

      void
      require_wall(const Sides &sides, const unsigned int id) const
      {
        if (const Wall wall = sides.form.wall_at(id); !is_for(wall))
          throw InputError("is for " + walls_in_words() + ", but the side " +
                           std::to_string(id) + " is " + kind_of(wall).name);
      }

      const char         *name;
      WallDatum           datum;
      const BoundaryList &typed;
      Supplied::ById      supplied;
      BoundaryFunction Forcing::*member;
    };

    BoundaryFunction
    typed_data(const DataKind &kind, const Sides &sides)
    {
      EntriesById by_id;
      for (const auto &[id, entry] : entries_by_id(kind.typed, sides.names, sides.space))
        if (!entry->sides.empty() || kind.is_for(sides.form.wall_at(id)))
          {
            kind.require_wall(sides, id);
            by_id[id] = entry;
          }
      if (by_id.empty())
        throw InputError("is for " + kind.walls_in_words() + ", but there are none");
      return [by_id](const unsigned int id,
                     const Position    &x,
                     const Position    &normal,
                     const double       t) {
        const auto entry = by_id.find(id);
        return entry == by_id.end() ? 0 : (*entry->second->expression)(x, t, 0, normal);
      };
    }

    BoundaryFunction
    supplied_data(const DataKind &kind, const Sides &sides)
    {
      const Supplied::ById        &functions = kind.supplied;
      const std::set<unsigned int> ids       = wall_ids(sides.space);
      for (const auto &[id, function] : functions)
        {
          if (ids.count(id) == 0)
            throw InputError("the domain has no boundary with the id " +
                             std::to_string(id) + " that is not periodic");
          kind.require_wall(sides, id);
        }
      return
        [functions](
          const unsigned int id, const Position &x, const Position &, const double t) {
          return functions.count(id) > 0 ? functions.at(id)(x, t) : 0;
        };
    }

    /** The supplied data, or else the typed ones. */
    BoundaryFunction
    checked_data(const DataKind &kind, const Sides &sides, const Flow &flow)
    {
      if (!flow.equation.has_paper_form() && kind.member != &Forcing::wetting)
        throw InputError(flow.equation.conserves_mean() ?
                           "would break the conservation of u in this model" :
                           "is for models with a linear energy of degree 2, such as that "
                           "given by kappa and a");
      BoundaryFunction function =
        kind.supplied.empty() ? typed_data(kind, sides) : supplied_data(kind, sides);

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

    void
    set_boundary_data(Flow                &flow,
                      const ModelSettings &model,
                      const Supplied      &supplied,
                      const Sides         &sides)
    {
      const bool can_wet = flow.equation.linear_energy.degree() == 1;
      for (const DataKind &kind : std::initializer_list<DataKind>{
             {"Value", WallDatum::value, model.value, supplied.value, &Forcing::value},
             {"Normal derivative",
              WallDatum::normal_derivative,
              model.normal_derivative,
              supplied.normal_derivative,
              can_wet ? &Forcing::wetting : &Forcing::normal_derivative},
             {"Laplacian",
              WallDatum::laplacian,
              model.laplacian,
              {},
              &Forcing::laplacian},
             {"Normal derivative of Laplacian",
              WallDatum::laplacian_normal_derivative,
              model.laplacian_normal_derivative,
              supplied.laplacian_normal_derivative,
              &Forcing::laplacian_normal_derivative}})
        {
          if (kind.typed.empty() && kind.supplied.empty())
            continue;
          flow.forcing.*kind.member = blaming(boundary_section + kind.name, [&] {
            return checked_data(kind, sides, flow);
          });
          flow.forcing.depends_on_time |=
            !kind.supplied.empty() || std::any_of(kind.typed.begin(),
                                                  kind.typed.end(),
                                                  [](const BoundaryEntry &entry) {
                                                    return entry.expression->uses('t');
                                                  });
        }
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

    Forcing &forcing = flow.forcing;
    forcing.depends_on_time =
      supplied.source || (model.source && model.source->uses('t'));
    forcing.source = supplied.source;
    if (model.source && !supplied.source)
      {
        for (const double fraction : {0., 0.5, 1.})
          if (fraction == 0 || model.source->uses('t'))
            blaming("Model/Source",
                    [&] { check_finite(space, *model.source, fraction * end); });
        forcing.source = [&model](const double t) { return at_time(*model.source, t); };
      }

    const Sides sides{space,
                      supplied.mesh ? BoundaryNames() :
                                      settings.domain.shapes.chosen().boundary_names(),
                      flow.form};
    flow.form.walls = blaming(boundary_section + "Walls", [&] {
      return walls_by_id(settings.walls, sides, flow.equation);
    });
    set_boundary_data(flow, model, supplied, sides);
  }

  std::vector<std::string>
  absent_coordinates(const Settings &settings, const Space &space)
  {
    std::vector<std::string> warnings;
    for (const std::string path : {"Model/Source",
                                   "Model/Exact solution",
                                   "Initial condition/Expression",
                                   "Model/Expression/Potential",
                                   "Model/Swift-Hohenberg/Epsilon",
                                   "Model/Swift-Hohenberg/G",
                                   "Model/Cahn-Hilliard/Barrier",
                                   "Model/Allen-Cahn/Barrier",
                                   "Model/Phase-field crystal/Epsilon"})
      for (const char absent : std::string("xyz").substr(space.space_dimension))
        if (const std::string text = settings.parameters.text_of(path);
            !text.empty() &&
            settings.parameters.context.parse(text, "xyztu").uses(absent))
          warnings.push_back(path + " uses " + absent + ", which is 0 in this Dimension");
    return warnings;
  }
} // namespace savdg::internal
