#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/parameter_error.h>
#include <savdg/base/text.h>
#include <savdg/formula/algebra.h>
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
      const Space           &space;
      BoundaryNames          names;
      std::set<unsigned int> ids;
    };

    /** Runs @p work, and blames one of several fields in the parameter at @p path. */
    template <typename Work>
    void
    for_field(const Flow        &flow,
              const std::size_t  field,
              const std::string &path,
              const Work        &work)
    {
      try
        {
          work();
        }
      catch (const InputError &error)
        {
          throw ParameterError(
            path,
            (flow.n_fields() > 1 ?
               "the field " + flow.system.equations[field].name + ": " :
               "") +
              error.what());
        }
    }

    void
    check_wall(const Wall wall, const Equation &equation)
    {
      const WallKind    &kind   = kind_of(wall);
      const unsigned int degree = equation.linear_energy.degree();
      if (!kind.is_closed && equation.conserves_mean())
        {
          if (degree > 0 || equation.mobility.degree() > 1 || equation.long_range != 0)
            throw InputError("must be no-flux for a model that conserves the mean of " +
                             equation.name + ", which would flow through a " + kind.name +
                             " wall; only a field that diffuses, with a Linear energy of "
                             "degree 0, can be fixed");
          if (equation.mobility_factor)
            throw InputError(
              "can be " + kind.name +
              " for a conserved field only with a constant Mobility and no Temperature");
        }
      if (kind.term_of_l != nullptr &&
          (!equation.has_paper_form() || equation.has_gradient_energy))
        throw InputError(
          "can be " + kind.name +
          " only for a linear energy of degree 2, such as that given by kappa and a, "
          "with a constant mobility and no derivative in the potential");
      if (wall == Wall::fixed && degree > 1)
        throw InputError(
          "can be fixed only for a linear energy of degree 1 or 0; a higher one needs a "
          "second condition, so take hinged or clamped");
    }

    std::map<unsigned int, Wall>
    walls_by_id(const BoundaryList &entries, const Sides &sides, const Equation &equation)
    {
      std::map<unsigned int, Wall> walls;
      for (const auto &[id, entry] : entries_by_id(entries, sides.names, sides.space))
        for (const auto &[wall, kind] : registered<Wall, WallKind>())
          if (kind.name == entry->text)
            check_wall(walls[id] = wall, equation);
      return walls;
    }

    /** One of the parameters in the section Boundary data. */
    struct DataKind
    {
      std::string
      walls_in_words() const
      {
        std::vector<std::string> names;
        for (const auto &[wall, kind] : registered<Wall, WallKind>())
          if (kind.takes(datum))
            names.push_back(kind.name);
        return joined(names, " and ") + " sides";
      }

      bool
      is_for(const Form &form, const unsigned int id) const
      {
        return kind_of(form.wall_at(id)).takes(datum);
      }

      void
      require_wall(const Form &form, const unsigned int id) const
      {
        if (!is_for(form, id))
          throw InputError("is for " + walls_in_words() + ", but the side " +
                           std::to_string(id) + " is " + kind_of(form.wall_at(id)).name);
      }

      /** Where the data go for this @p equation; null if it cannot take them. */
      BoundaryFunction Forcing::                 *
      member_for(const Equation &equation) const
      {
        const bool is_flux = datum == WallDatum::normal_derivative ||
                             datum == WallDatum::laplacian_normal_derivative;
        const unsigned int degree = equation.linear_energy.degree();
        if (is_flux && equation.has_gradient_energy)
          return nullptr;
        if (datum == WallDatum::value && degree <= 1)
          return &Forcing::fixed_value;
        if (datum == WallDatum::normal_derivative && degree == 1)
          return &Forcing::wetting;
        return equation.has_paper_form() ? member : nullptr;
      }

      bool
      suits(const FieldFlow &flow, const Sides &sides) const
      {
        return member_for(flow.equation) != nullptr &&
               std::any_of(sides.ids.begin(),
                           sides.ids.end(),
                           [&](const unsigned int id) { return is_for(flow.form, id); });
      }

      const char         *name;
      WallDatum           datum;
      const BoundaryList &typed;
      Supplied::ById      supplied;
      BoundaryFunction Forcing::*member;
    };

    BoundaryFunction
    typed_data(const DataKind     &kind,
               const BoundaryList &entries,
               const Form         &form,
               const Sides        &sides)
    {
      std::map<unsigned int, Expression> by_id;
      for (const auto &[id, entry] : entries_by_id(entries, sides.names, sides.space))
        if (!entry->sides.empty() || kind.is_for(form, id))
          {
            kind.require_wall(form, id);
            by_id.emplace(id, *entry->expression);
          }
      if (by_id.empty())
        throw InputError("is for " + kind.walls_in_words() + ", but there are none");
      return [by_id](const unsigned int id,
                     const Position    &x,
                     const Position    &normal,
                     const double       t) {
        const auto entry = by_id.find(id);
        return entry == by_id.end() ? 0 : entry->second(x, t, 0, normal);
      };
    }

    /** A component counts on the walls of its field that take it. One field at least
     * must. */
    BoundaryFunction
    supplied_data(const DataKind   &kind,
                  const Flow       &flow,
                  const std::size_t field,
                  const Sides      &sides)
    {
      Supplied::ById functions;
      for (const auto &item : kind.supplied)
        {
          const unsigned int id = item.first;
          item.second.check(flow.n_fields(), "boundary data");
          if (sides.ids.count(id) == 0)
            throw InputError("the domain has no boundary with the id " +
                             std::to_string(id) + " that is not periodic");
          if (kind.is_for(flow.forms[field], id))
            functions.insert(item);
          else if (std::none_of(flow.forms.begin(),
                                flow.forms.end(),
                                [&](const Form &form) { return kind.is_for(form, id); }))
            kind.require_wall(flow.forms[field], id);
        }
      return
        [functions, field](
          const unsigned int id, const Position &x, const Position &, const double t) {
          return functions.count(id) > 0 ? functions.at(id).value(field, x, t) : 0;
        };
    }

    void
    check_finite_on_walls(const BoundaryFunction &function,
                          const Space            &space,
                          const double            end_time)
    {
      const std::vector<BoundaryFace> faces = space.boundary_faces();
      share_errors(space.comm, [&] {
        for (const BoundaryFace &face : faces)
          for (std::size_t q = 0; q < face.positions.size(); ++q)
            for (const double t : {0., end_time})
              if (!std::isfinite(
                    function(face.id, face.positions[q], face.normals[q], t)))
                throw InputError("is not finite at " +
                                 position_text(face.positions[q], space.space_dimension));
      });
    }

    /** Takes the supplied data, or else the typed ones. Data that name no field pass over
     * those that cannot take them, if another can. */
    void
    set_boundary_data(Flow             &flow,
                      const std::size_t field,
                      const DataKind   &kind,
                      const Sides      &sides)
    {
      const FieldNames names      = flow.system.names();
      const auto       entries_of = [&](const std::size_t i) {
        return kind.supplied.empty() ?
                       entries_of_field(kind.typed, i, names, sides.names) :
                       FieldEntries{{}, false};
      };
      const auto [entries, are_own] = entries_of(field);
      if (entries.empty() && kind.supplied.empty())
        return;
      for (std::size_t other = 0; !are_own && other < names.size(); ++other)
        if (!kind.suits(flow.field(field), sides) &&
            kind.suits(flow.field(other), sides) && !entries_of(other).are_own)
          return;

      const Equation &equation = flow.system.equations[field];
      const auto      member   = kind.member_for(equation);
      if (member == nullptr)
        throw InputError(
          equation.conserves_mean() && kind.datum != WallDatum::normal_derivative ?
            "would break the conservation of " + equation.name + " in this model" :
            "is for models with a linear energy of degree 2, such as that given by kappa "
            "and a, a constant mobility and no derivative in the potential");
      Forcing &forcing = flow.forcings[field];
      forcing.*member  = kind.supplied.empty() ?
                           typed_data(kind, entries, flow.forms[field], sides) :
                           supplied_data(kind, flow, field, sides);
      check_finite_on_walls(forcing.*member, sides.space, flow.time.end_time);
      forcing.depends_on_time |=
        !kind.supplied.empty() ||
        std::any_of(entries.begin(), entries.end(), [](const BoundaryEntry &entry) {
          return entry.expression->uses('t');
        });
    }

    /** A field that diffuses takes its value on a fixed wall from the chemical potential
     * there. */
    void
    set_wall_potential(Flow &flow, const std::size_t field)
    {
      Forcing        &forcing  = flow.forcings[field];
      const Equation &equation = flow.system.equations[field];
      if (!flow.system.potential)
        throw InputError("can be fixed for a conserved field only in a model from "
                         "Model/Expression or coupled_model()");
      const Variable own   = field_variable(field);
      const Formula  slope = gradient(*flow.system.potential, {own})[0];
      if ((slope.uses() & variables_of("fg") & ~formula_of(own).uses()).any())
        throw InputError(
          "can be fixed for a conserved field only if no term of the potential couples "
          "it to another, since its chemical potential on the wall must be known");
      if (!forcing.fixed_value)
        forcing.fixed_value =
          [](unsigned int, const Position &, const Position &, double) { return 0.; };
      forcing.depends_on_time |= slope.uses(Variable::t);
      forcing.wall_potential =
        [value     = forcing.fixed_value,
         linear    = equation.linear_energy(0) + equation.quadratic_moved_into_potential,
         phi_prime = Expression(substituted(slope, {{own, formula_of(Variable::u)}}))](
          const unsigned int id,
          const Position    &x,
          const Position    &normal,
          const double       t) {
          const double u = value(id, x, normal, t);
          return linear * u + phi_prime(x, t, u);
        };
    }

    void
    set_source(Flow             &flow,
               const std::size_t field,
               const Settings   &settings,
               const Supplied   &supplied,
               const Space      &space)
    {
      const std::optional<Expression> &typed   = settings.model.source[field];
      Forcing                         &forcing = flow.forcings[field];
      forcing.depends_on_time = supplied.source || (typed && typed->uses('t'));
      if (supplied.source)
        forcing.source = [source = *supplied.source, field](const double t) {
          return source.on_cells(field, t);
        };
      else if (typed)
        {
          for (const double fraction : {0., 0.5, 1.})
            if (fraction == 0 || typed->uses('t'))
              check_finite(space, *typed, fraction * settings.time.end_time);
          forcing.source = [source = *typed](const double t) {
            return at_time(source, t);
          };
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
    const Sides          sides{space,
                      supplied.mesh ? BoundaryNames() :
                                               settings.domain.shapes.chosen().boundary_names(),
                      wall_ids(space)};
    if (supplied.source)
      supplied.source->check(flow.n_fields(), "source");
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        if (const std::optional<Expression> &exact = model.exact_solution[i])
          for_field(flow, i, "Model/Exact solution", [&] {
            check_finite(space, *exact, settings.time.end_time);
          });
        for_field(flow, i, "Model/Source", [&] {
          set_source(flow, i, settings, supplied, space);
        });
        for_field(flow, i, boundary_section + "Walls", [&] {
          flow.forms[i].walls = walls_by_id(
            entries_of_field(settings.walls, i, settings.fields(), sides.names).entries,
            sides,
            flow.system.equations[i]);
        });
      }
    for (const DataKind &kind : std::initializer_list<DataKind>{
           {"Value", WallDatum::value, model.value, supplied.value, &Forcing::value},
           {"Normal derivative",
            WallDatum::normal_derivative,
            model.normal_derivative,
            supplied.normal_derivative,
            &Forcing::normal_derivative},
           {"Laplacian", WallDatum::laplacian, model.laplacian, {}, &Forcing::laplacian},
           {"Normal derivative of Laplacian",
            WallDatum::laplacian_normal_derivative,
            model.laplacian_normal_derivative,
            supplied.laplacian_normal_derivative,
            &Forcing::laplacian_normal_derivative}})
      for (std::size_t i = 0; i < flow.n_fields(); ++i)
        for_field(flow, i, boundary_section + kind.name, [&] {
          set_boundary_data(flow, i, kind, sides);
        });
    set_wall_potentials(flow);
  }

  void
  set_wall_potentials(Flow &flow)
  {
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      if (const Equation &equation = flow.system.equations[i];
          equation.conserves_mean() && !flow.forms[i].is_closed())
        for_field(flow, i, boundary_section + "Walls", [&] {
          check_wall(Wall::fixed, equation);
          set_wall_potential(flow, i);
        });
  }
} // namespace savdg::internal
