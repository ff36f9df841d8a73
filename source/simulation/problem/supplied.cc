#include <savdg/simulation.h>
#include <savdg/simulation/problem/supplied.h>

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>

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

    template <int spacedim>
    double
    value_at(const dealii::Function<spacedim> &function, const Position &x)
    {
      dealii::Point<spacedim> point;
      std::copy_n(x.begin(), spacedim, &point[0]);
      return function.value(point);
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
          functions[id] = [function = function](const Position &x, const double t) {
            function->set_time(t);
            return value_at(*function, x);
          };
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

  template <int spacedim>
  CellFunction
  on_cells(const dealii::Function<spacedim> &function)
  {
    return at_time(
      [&function](const Position &x, double) { return value_at(function, x); },
      function.get_time());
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
      supplied.initial = on_cells(*problem.initial);
    if (problem.source != nullptr)
      supplied.source = [source = problem.source](const double t) {
        source->set_time(t);
        return on_cells(*source);
      };
    supplied.normal_derivative           = by_id(problem.normal_derivative);
    supplied.laplacian_normal_derivative = by_id(problem.laplacian_normal_derivative);
    supplied.value                       = by_id(problem.value);
    return supplied;
  }

  template CellFunction
  on_cells(const dealii::Function<1> &);
  template CellFunction
  on_cells(const dealii::Function<2> &);
  template CellFunction
  on_cells(const dealii::Function<3> &);
  template Supplied
  supplied_by(const Problem<1> &);
  template Supplied
  supplied_by(const Problem<2> &);
  template Supplied
  supplied_by(const Problem<2, 3> &);
  template Supplied
  supplied_by(const Problem<3> &);
} // namespace savdg::internal
