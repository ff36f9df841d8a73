#include <savdg/base/parallel/collective.h>
#include <savdg/discretization.h>
#include <savdg/simulation/run.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/form/assembly.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/time/history/dense_output.h>

#include <deal.II/fe/fe_dgq.h>

#include <Eigen/LU>

namespace savdg
{
  template <int dim, int spacedim>
  struct Discretization<dim, spacedim>::Implementation
  {
    using Space  = internal::FiniteElementSpace<dim, spacedim>;
    using Matrix = dealii::TrilinosWrappers::SparseMatrix;

    Implementation(std::shared_ptr<internal::Run> of_run, const std::string &name)
      : run(std::move(of_run))
      , field(name.empty() ?
                0 :
                internal::index_of_field(name, run->problem.settings.fields()))
    {
      const internal::Space &any_space = *run->stepper().space;
      if (dynamic_cast<const Space *>(&any_space) == nullptr ||
          any_space.element.family != Family::dgq)
        throw InputError("this Discretization needs the element DGQ in " +
                         std::to_string(dim) + " dimensions" +
                         (dim < spacedim ? ", on a surface" : ", and no surface"));

      const dealii::FE_DGQ<dim, spacedim> fe(any_space.element.degree);
      std::vector<internal::Position>     nodes;
      for (const dealii::Point<dim> &node : fe.get_unit_support_points())
        nodes.push_back(internal::position_of<dim>(node));
      to_nodes = any_space.element.values_at(nodes);
    }

    /** The present space. If its mesh is a new one, the members follow first. */
    const Space &
    space()
    {
      const auto &present = static_cast<const Space &>(*run->stepper().space);
      if (std::exchange(serial, present.serial) != present.serial)
        {
          mass.clear();
          form.clear();
          dof_handler.reinit(present.dof_handler.get_triangulation());
          dof_handler.distribute_dofs(
            dealii::FE_DGQ<dim, spacedim>(present.element.degree));
          Assert(dof_handler.locally_owned_dofs() ==
                   present.dof_handler.locally_owned_dofs(),
                 dealii::ExcInternalError());
        }
      return present;
    }

    const Matrix &
    assembled(Matrix &matrix, const std::vector<Terms<dim, spacedim>> &terms)
    {
      const Space &present = space();
      if (matrix.m() == 0)
        internal::assemble_matrix(present.mapping, dof_handler, terms, matrix);
      return matrix;
    }

    Vector
    nodal(const internal::DofCoefficients &modes)
    {
      const Space          &present = space();
      const Eigen::MatrixXd values  = to_nodes * present.by_cell(modes);
      Vector                vector(dof_handler.locally_owned_dofs(), present.comm);
      std::copy_n(values.data(), values.size(), vector.begin());
      return vector;
    }

    internal::DofCoefficients
    modal(const Vector &vector)
    {
      const Space            &present = space();
      const dealii::IndexSet &owned   = dof_handler.locally_owned_dofs();
      Eigen::MatrixXd         values(present.dofs_per_cell, present.n_owned_cells);
      internal::share_errors(present.comm, [&] {
        for (Eigen::Index i = 0; i < values.size(); ++i)
          {
            const auto dof = owned.nth_index_in_set(i);
            if (vector.size() != owned.size() ||
                !vector.trilinos_partitioner().MyGID(
                  static_cast<dealii::TrilinosWrappers::types::int_type>(dof)))
              throw InputError("the vector is not one of the present dof_handler()");
            values(i) = vector[dof];
          }
        if (!values.allFinite())
          throw InputError("the vector is not finite");
      });
      return internal::DofCoefficients(
        Eigen::MatrixXd(to_nodes.partialPivLu().solve(values)).reshaped());
    }

    std::shared_ptr<internal::Run> run;
    std::size_t                    field;

    /** The matrix that takes the Legendre coefficients on a cell to the values at its
     * nodes. */
    Eigen::MatrixXd to_nodes;

    std::uint64_t                     serial = 0;
    dealii::DoFHandler<dim, spacedim> dof_handler;

    /** Empty until assembled. */
    Matrix mass, form;
  };

  template <int dim, int spacedim>
  Discretization<dim, spacedim>::Discretization(Simulation        &simulation,
                                                const std::string &field)
    : implementation(std::make_unique<Implementation>(simulation.implementation, field))
  {
  }

  template <int dim, int spacedim>
  Discretization<dim, spacedim>::~Discretization() = default;

  template <int dim, int spacedim>
  dealii::Triangulation<dim, spacedim> &
  Discretization<dim, spacedim>::triangulation() const
  {
    return *std::get<internal::MappedMesh<dim, spacedim>>(implementation->space().mesh)
              .triangulation;
  }

  template <int dim, int spacedim>
  const dealii::Mapping<dim, spacedim> &
  Discretization<dim, spacedim>::mapping() const
  {
    return implementation->space().mapping;
  }

  template <int dim, int spacedim>
  const dealii::DoFHandler<dim, spacedim> &
  Discretization<dim, spacedim>::dof_handler() const
  {
    implementation->space();
    return implementation->dof_handler;
  }

  template <int dim, int spacedim>
  const dealii::TrilinosWrappers::SparseMatrix &
  Discretization<dim, spacedim>::mass_matrix() const
  {
    return implementation->assembled(implementation->mass,
                                     {internal::mass_terms<dim, spacedim>()});
  }

  template <int dim, int spacedim>
  const dealii::TrilinosWrappers::SparseMatrix &
  Discretization<dim, spacedim>::form_matrix() const
  {
    const internal::FieldFlow flow =
      implementation->run->problem.flow.field(implementation->field);
    std::vector<Terms<dim, spacedim>> terms = Implementation::Space::terms_of(flow.form);
    terms.push_back(internal::mass_terms<dim, spacedim>(-flow.equation.l().center()));
    return implementation->assembled(implementation->form, terms);
  }

  template <int dim, int spacedim>
  dealii::TrilinosWrappers::MPI::Vector
  Discretization<dim, spacedim>::u() const
  {
    return implementation->nodal(implementation->run->stepper().u(implementation->field));
  }

  template <int dim, int spacedim>
  dealii::TrilinosWrappers::MPI::Vector
  Discretization<dim, spacedim>::q() const
  {
    const internal::Stepper &stepper = implementation->run->stepper();
    return implementation->nodal(
      internal::DenseOutput(stepper, stepper.history.clock.time)
        .q(implementation->field));
  }

  template <int dim, int spacedim>
  void
  Discretization<dim, spacedim>::set_u(const Vector &u)
  {
    implementation->run->replace_u(implementation->field, implementation->modal(u));
  }

  template <int dim, int spacedim>
  void
  Discretization<dim, spacedim>::set_q(const Vector &q)
  {
    internal::Run &run = *implementation->run;
    run.replace_u(
      implementation->field,
      run.stepper().u_with_q(implementation->field, implementation->modal(q)));
  }

  template class Discretization<1>;
  template class Discretization<2>;
  template class Discretization<2, 3>;
  template class Discretization<3>;
} // namespace savdg
