#include <savdg/base/parallel/shared_errors.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/form/assembly.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/space/form/other_bases.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    template <int dim, int spacedim>
    void
    assemble_at_gauss_points(const FiniteElementSpace<dim, spacedim> &space,
                             const Form                              &form,
                             const unsigned int                       degree,
                             dealii::TrilinosWrappers::SparseMatrix  &matrix)
    {
      dealii::DoFHandler<dim, spacedim> dof_handler(
        space.dof_handler.get_triangulation());
      dof_handler.distribute_dofs(
        dealii::FE_DGQArbitraryNodes<dim, spacedim>(dealii::QGauss<1>(degree + 1)));
      std::vector<Terms<dim, spacedim>> terms = space.terms_of(form);
      terms.erase(terms.begin());
      assemble_matrix(space.mapping, dof_handler, terms, matrix);
    }

    template <int dim, int spacedim>
    void
    assemble_on_vertices(const FiniteElementSpace<dim, spacedim> &space,
                         const Form                              &form,
                         VertexSpace                             &result)
    {
      dealii::DoFHandler<dim, spacedim> corners(space.dof_handler.get_triangulation()),
        vertices(space.dof_handler.get_triangulation());
      corners.distribute_dofs(dealii::FE_DGQ<dim, spacedim>(1));
      vertices.distribute_dofs(dealii::FE_Q<dim, spacedim>(1));

      std::vector<dealii::types::global_dof_index> columns(1 << dim);
      LocalMatrix  identity{columns, Eigen::MatrixXd::Identity(1 << dim, 1 << dim)};
      RowCollector rows(corners.locally_owned_dofs());
      auto         same_cell = vertices.begin_active();
      for (const auto &cell : corners.active_cell_iterators())
        if (const auto twin = same_cell++; cell->is_locally_owned())
          {
            cell->get_dof_indices(identity.dofs);
            twin->get_dof_indices(columns);
            rows.add(identity, columns);
          }
      rows.copy_to(result.embedding, vertices.locally_owned_dofs(), space.comm);

      const auto assemble = [&](const std::vector<Terms<dim, spacedim>> &terms,
                                dealii::TrilinosWrappers::SparseMatrix  &matrix) {
        dealii::TrilinosWrappers::SparseMatrix on_corners, image;
        assemble_matrix(space.mapping, corners, terms, on_corners);
        on_corners.mmult(image, result.embedding);
        result.embedding.Tmmult(matrix, image);
      };
      assemble({mass_terms<dim, spacedim>()}, result.matrices.mass);
      assemble(space.terms_of(form), result.matrices.form);
    }

    /** Splits local matrices among the shares of this rank's cells. */
    class ShareCollector
    {
    public:
      /**
       * @p face_nodes has those of each face of a cell, or is empty if all shape
       * functions may jump.
       */
      ShareCollector(const dealii::IndexSet                &owned,
                     const Eigen::Index                     n,
                     std::vector<std::vector<Eigen::Index>> face_nodes,
                     std::vector<CellShare>                &cells)
        : owned(owned)
        , n(n)
        , face_nodes(std::move(face_nodes))
        , cells(cells)
      {
        cells.resize(owned.n_elements() / n, {{}, Eigen::MatrixXd::Zero(n, n)});
        for (std::size_t i = 0; i < owned.n_elements(); ++i)
          cells[i / n].dofs.push_back(owned.nth_index_in_set(i));
      }

      void
      add(const LocalMatrix &local)
      {
        const Eigen::Index n_cells = local.entries.rows() / n;
        for (Eigen::Index own = 0; own < n_cells; ++own)
          if (owned.is_element(local.dofs[own * n]))
            {
              CellShare &share = cells[owned.index_within_set(local.dofs[own * n]) / n];
              share.rows.leftCols(n) += local.entries.block(own * n, own * n, n, n);
              if (n_cells == 2)
                add_coupling(local, own, share);
            }
      }

    private:
      /**
       * The nodes of the cell on one @p side of a face that the other cell's share
       * reaches.
       */
      std::vector<Eigen::Index>
      reached_nodes(const LocalMatrix &local, const Eigen::Index side) const
      {
        if (!face_nodes.empty())
          return face_nodes[local.faces[side]];
        std::vector<Eigen::Index> all(
          local.dofs[side * n] > local.dofs[(1 - side) * n] ? n : 0);
        std::iota(all.begin(), all.end(), 0);
        return all;
      }

      void
      add_coupling(const LocalMatrix &local,
                   const Eigen::Index own,
                   CellShare         &share) const
      {
        // An entry between two reached nodes lies in both shares, so each takes half.
        Eigen::VectorXd parts = Eigen::VectorXd::Ones(n);
        for (const Eigen::Index i : reached_nodes(local, own))
          parts[i] = 0.5;

        const Eigen::Index              other = 1 - own;
        const std::vector<Eigen::Index> nodes = reached_nodes(local, other);
        std::vector<Eigen::Index>       columns;
        for (const Eigen::Index j : nodes)
          {
            const auto dof = local.dofs[other * n + j];
            columns.push_back(std::find(share.dofs.begin(), share.dofs.end(), dof) -
                              share.dofs.begin());
            if (share.dofs.begin() + columns.back() == share.dofs.end())
              share.dofs.push_back(dof);
          }
        share.rows.conservativeResizeLike(
          Eigen::MatrixXd::Zero(n, static_cast<Eigen::Index>(share.dofs.size())));
        share.rows(Eigen::indexing::all, columns) +=
          parts.asDiagonal() *
          local.entries.block(own * n, other * n, n, n)(Eigen::indexing::all, nodes);
      }

      const dealii::IndexSet                &owned;
      Eigen::Index                           n;
      std::vector<std::vector<Eigen::Index>> face_nodes;
      std::vector<CellShare>                &cells;
    };

    template <int dim, int spacedim>
    void
    assemble_shares(const FiniteElementSpace<dim, spacedim> &space,
                    const Form                              &form,
                    CellBlockRows                           &result)
    {
      const bool                        is_nodal = space.element.family == Family::dgq;
      dealii::DoFHandler<dim, spacedim> dof_handler(
        space.dof_handler.get_triangulation());
      if (is_nodal)
        dof_handler.distribute_dofs(dealii::FE_DGQ<dim, spacedim>(space.element.degree));
      else
        dof_handler.distribute_dofs(space.dof_handler.get_fe());
      const dealii::FiniteElement<dim, spacedim> &fe = dof_handler.get_fe();

      const dealii::QGauss<dim> points(fe.degree + 1);
      result.shape_values =
        Eigen::MatrixXd::NullaryExpr(points.size(),
                                     space.dofs_per_cell,
                                     [&](const Eigen::Index q, const Eigen::Index i) {
                                       return fe.shape_value(i, points.point(q));
                                     });

      // A user's face term may couple more than jumps with fluxes.
      const std::vector<Terms<dim, spacedim>> terms = space.terms_of(form);
      const bool                              has_added_face_term =
        std::any_of(terms.begin() + 1, terms.end(), [](const auto &term) {
          return term.face != nullptr;
        });
      std::vector<std::vector<Eigen::Index>> face_nodes(
        is_nodal && !has_added_face_term ? 2 * dim : 0);
      for (unsigned int face = 0; face < face_nodes.size(); ++face)
        for (Eigen::Index i = 0; i < space.dofs_per_cell; ++i)
          if (fe.has_support_on_face(i, face))
            face_nodes[face].push_back(i);

      ShareCollector collector(
        dof_handler.locally_owned_dofs(), space.dofs_per_cell, face_nodes, result.cells);
      share_errors(space.comm, [&] {
        for_each_local_matrix(space.mapping,
                              dof_handler,
                              terms,
                              [&](const LocalMatrix &local) { collector.add(local); });
      });
    }
  } // namespace

  void
  assemble_added_terms(const Space                            &space,
                       const Form                             &form,
                       const unsigned int                      degree,
                       dealii::TrilinosWrappers::SparseMatrix &matrix)
  {
    with_dimensions(space, [&](const auto &known) {
      assemble_at_gauss_points(known, form, degree, matrix);
    });
  }

  VertexSpace::VertexSpace(const Space &space, const Form &form)
  {
    with_dimensions(space,
                    [&](const auto &known) { assemble_on_vertices(known, form, *this); });
  }

  CellBlockRows::CellBlockRows(const Space &space, const Form &form)
  {
    with_dimensions(space,
                    [&](const auto &known) { assemble_shares(known, form, *this); });
  }
} // namespace savdg::internal
