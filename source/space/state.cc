#include <savdg/base/parallel/shared_errors.h>
#include <savdg/formula/names.h>
#include <savdg/space/extent.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/gradients.h>
#include <savdg/space/point_values.h>
#include <savdg/space/shape_table.h>
#include <savdg/space/state_source.h>

namespace savdg
{
  namespace
  {
    template <int dim, int spacedim>
    const auto &
    typed(const internal::Space &space, const internal::MappedMesh<dim, spacedim> & = {})
    {
      return dynamic_cast<const internal::FiniteElementSpace<dim, spacedim> &>(space);
    }
  } // namespace

  const Statistics &
  State::statistics() const
  {
    return source->statistics;
  }

  std::vector<std::string>
  State::field_names() const
  {
    std::vector<std::string> names;
    for (const internal::FieldSource &one : *source->fields)
      names.push_back(one.name);
    return names;
  }

  State
  State::field(const std::string &name) const
  {
    return source->with_field(internal::index_of_field(name, field_names()));
  }

  MPI_Comm
  State::communicator() const
  {
    return source->space->comm;
  }

  dealii::LinearAlgebra::distributed::Vector<double>
  State::solution() const
  {
    internal::check_other_ranks(communicator());
    return std::visit(
      [this](const auto &mesh) {
        return typed(*source->space, mesh).with_ghosts(source->u());
      },
      source->space->mesh);
  }

  template <int dim, int spacedim>
  const dealii::DoFHandler<dim, spacedim> &
  State::dof_handler() const
  {
    return typed<dim, spacedim>(*source->space).dof_handler;
  }

  template <int dim, int spacedim>
  const dealii::Mapping<dim, spacedim> &
  State::mapping() const
  {
    return typed<dim, spacedim>(*source->space).mapping;
  }

  void
  State::for_each_cell(const std::function<void(const CellValues &)> &visit) const
  {
    const internal::Space           &space = *source->space;
    const internal::DofCoefficients &u     = source->u();
    const internal::Rule             rule  = space.element.nonlinear_rule();
    const internal::ShapeTable       shapes(space.element, rule);
    space.for_each_cell(rule, [&](const internal::CellPoints &points) {
      const Eigen::VectorXd values = shapes.to_points(space.on_cell(u, points.cell));
      visit({points.positions,
             {points.weights.begin(), points.weights.end()},
             {values.begin(), values.end()}});
    });
  }

  std::vector<double>
  State::values_at(const std::vector<std::array<double, 3>> &points) const
  {
    internal::check_other_ranks(communicator());
    return internal::values_at(*source->space, source->u(), points);
  }

  unsigned int
  State::space_dimension() const
  {
    return source->space->space_dimension;
  }

  std::array<std::array<double, 3>, 2>
  State::bounds() const
  {
    internal::check_other_ranks(communicator());
    const auto [lower, upper] = internal::extent_of(*source->space);
    return {lower, upper};
  }

  double
  State::wave_number() const
  {
    internal::check_other_ranks(communicator());
    const internal::Space &space = *source->space;
    const double           norm  = std::pow(statistics().u_l2, 2),
                 variance     = norm - std::pow(statistics().u_mean, 2) * space.measure;
    constexpr double rounding = 1e-13;
    return variance > rounding * norm ?
             std::sqrt(internal::integral_of_squared_gradient(space, source->u()) /
                       variance) :
             0;
  }

  std::vector<CellJumps>
  State::jumps() const
  {
    internal::check_other_ranks(communicator());
    std::vector<CellJumps> all =
      source->space->face_jumps(source->u(), internal::ShapeData::values_and_gradients);
    const Eigen::VectorXd widths = internal::cell_widths(*source->space);
    for (Eigen::Index cell = 0; cell < widths.size(); ++cell)
      all[cell].width = widths[cell];
    return all;
  }

  std::vector<std::vector<double>>
  State::spectra() const
  {
    const internal::Space           &space        = *source->space;
    const auto                       coefficients = space.by_cell(source->u());
    std::vector<std::vector<double>> all(space.n_owned_cells,
                                         std::vector<double>(space.element.degree + 1));
    Eigen::Index                     i = 0;
    for (const auto &[x, y, z] : space.element.modes())
      {
        const unsigned int degree =
          space.element.family == Family::dgq ? std::max({x, y, z}) : x + y + z;
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          all[cell][degree] += coefficients(i, cell) * coefficients(i, cell);
        ++i;
      }
    return all;
  }

  template const dealii::DoFHandler<1, 1> &
  State::dof_handler() const;
  template const dealii::DoFHandler<2, 2> &
  State::dof_handler() const;
  template const dealii::DoFHandler<2, 3> &
  State::dof_handler() const;
  template const dealii::DoFHandler<3, 3> &
  State::dof_handler() const;
  template const dealii::Mapping<1, 1> &
  State::mapping() const;
  template const dealii::Mapping<2, 2> &
  State::mapping() const;
  template const dealii::Mapping<2, 3> &
  State::mapping() const;
  template const dealii::Mapping<3, 3> &
  State::mapping() const;
} // namespace savdg
