#include <savdg/simulation.h>
#include <savdg/simulation/problem/supplied.h>

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>

#include <utility>

namespace savdg::internal
{
  namespace
  {
    template <typename T>
    std::shared_ptr<T>
    borrowed(T &object)
    {
      return {&object, [](T *) {}};
    }

    /** The time of @p function follows that of each call. */
    template <int spacedim>
    Supplied::ByField
    in_time(dealii::Function<spacedim> &function)
    {
      return {function.n_components,
              [&function, at_rest = by_field(function).value, is_set = false](
                const std::size_t field, const Position &x, const double t) mutable {
                if (!std::exchange(is_set, true) || function.get_time() != t)
                  function.set_time(t);
                return at_rest(field, x, t);
              }};
    }

    template <int spacedim>
    Supplied::ById
    by_id(const std::map<dealii::types::boundary_id, dealii::Function<spacedim> *> &data)
    {
      Supplied::ById functions;
      for (const auto &[id, function] : data)
        {
          if (function == nullptr)
            throw InputError("the boundary data for the id " + std::to_string(id) +
                             " are a null pointer");
          functions[id] = in_time(*function);
        }
      return functions;
    }

    template <int dim, int spacedim>
    Mesh
    mesh_of(const Problem<dim, spacedim> &problem)
    {
      if (problem.triangulation == nullptr)
        throw InputError("a mapping needs the triangulation that it is for");
      if (problem.triangulation->n_levels() == 0 ||
          !problem.triangulation->all_reference_cells_are_hyper_cube())
        throw InputError("savdg needs a mesh of quadrilaterals or hexahedra");
      MappedMesh<dim, spacedim> mesh{
        borrowed(*problem.triangulation),
        std::make_shared<dealii::MappingQ<dim, spacedim>>(1)};
      if (problem.mapping != nullptr)
        mesh.mapping = borrowed(*problem.mapping);
      return mesh;
    }
  } // namespace

  void
  Supplied::ByField::check(const std::size_t n_fields, const std::string &name) const
  {
    if (n_fields > 1 && n_components != n_fields)
      throw InputError(
        "the function for the " + name + " must have one component for each of the " +
        std::to_string(n_fields) + " fields, but has " + std::to_string(n_components));
  }

  CellFunction
  Supplied::ByField::on_cells(const std::size_t field, const double t) const
  {
    return at_time(
      [field, of_all = value](const Position &x, const double now) {
        return of_all(field, x, now);
      },
      t);
  }

  template <int spacedim>
  Supplied::ByField
  by_field(const dealii::Function<spacedim> &function)
  {
    return {function.n_components,
            [&function](const std::size_t field, const Position &x, double) {
              dealii::Point<spacedim> point;
              std::copy_n(x.begin(), spacedim, &point[0]);
              return function.value(point, field);
            },
            function.get_time()};
  }

  template <int dim, int spacedim>
  Supplied
  supplied_by(const Problem<dim, spacedim> &problem)
  {
    Supplied supplied{dim};
    if (problem.triangulation != nullptr || problem.mapping != nullptr)
      supplied.mesh = mesh_of(problem);
    supplied.model = problem.model;
    if (problem.terms.cell || problem.terms.face || problem.terms.boundary)
      supplied.terms = std::make_shared<const Terms<dim, spacedim>>(problem.terms);
    if (problem.initial != nullptr)
      supplied.initial = by_field(*problem.initial);
    if (problem.source != nullptr)
      supplied.source = in_time(*problem.source);
    supplied.normal_derivative           = by_id(problem.normal_derivative);
    supplied.laplacian_normal_derivative = by_id(problem.laplacian_normal_derivative);
    supplied.value                       = by_id(problem.value);
    return supplied;
  }

  template Supplied::ByField
  by_field(const dealii::Function<1> &);
  template Supplied::ByField
  by_field(const dealii::Function<2> &);
  template Supplied::ByField
  by_field(const dealii::Function<3> &);
  template Supplied
  supplied_by(const Problem<1> &);
  template Supplied
  supplied_by(const Problem<2> &);
  template Supplied
  supplied_by(const Problem<2, 3> &);
  template Supplied
  supplied_by(const Problem<3> &);
} // namespace savdg::internal
