#pragma once

#include <savdg/base/parallel/own_communicator.h>
#include <savdg/base/vectors.h>
#include <savdg/mesh/mesh.h>
#include <savdg/space/element.h>
#include <savdg/space/form/form.h>
#include <savdg/state.h>

#include <functional>

namespace savdg::internal
{
  struct Matrices;

  /** What a loop over the mesh knows of the shape functions. Gradients cost the most. */
  enum class ShapeData
  {
    values,
    values_and_gradients
  };

  /** A rule, mapped to one of this rank's cells. */
  struct CellPoints
  {
    Eigen::Index          cell = 0;
    std::vector<Position> positions;
    Eigen::VectorXd       weights;

    /** On request, for each point: row d is the gradient of coordinate d of the unit
     * cell. */
    std::vector<Eigen::Matrix3d> unit_gradients = {};
  };

  /** The quadrature on one face of the boundary. */
  struct BoundaryFace : CellPoints
  {
    unsigned int id = 0;

    /** Which face of its cell it is. */
    unsigned int          number = 0;
    std::vector<Position> normals;

    /** A row for each point, a column for each shape function. */
    Eigen::MatrixXd shape_values;

    /** The derivatives of the shape functions along the outward normal, arranged like
     * their values. */
    Eigen::MatrixXd shape_slopes;

    /** The width of the cell across the face. */
    double width = 0;
  };

  /**
   * The DG space on a mesh as it stands. This is all that the other parts see of
   * deal.II's finite elements, so they are written and compiled once for all dimensions.
   *
   * The degrees of freedom of each owned cell are consecutive, in the order of the cells.
   */
  class Space
  {
  public:
    virtual ~Space() = default;

    /** Calls @p visit on each owned cell in turn. */
    void
    for_each_cell(const Rule                                    &rule,
                  const std::function<void(const CellPoints &)> &visit) const
    {
      for_cells({}, rule, ShapeData::values, visit);
    }

    /** Calls @p visit on the owned cells that are @p chosen, or on all if that is empty.
     * The unit_gradients are there if @p data has gradients. */
    virtual void
    for_cells(const std::function<bool(Eigen::Index)>       &chosen,
              const Rule                                    &rule,
              ShapeData                                      data,
              const std::function<void(const CellPoints &)> &visit) const = 0;

    virtual std::vector<BoundaryFace>
    boundary_faces() const = 0;

    /** The jumps of @p u around each owned cell. Their widths are left at 0, and the
     * jumps of the derivative may be too unless @p data has gradients. */
    virtual std::vector<CellJumps>
    face_jumps(const DofCoefficients &u, ShapeData data) const = 0;

    /** Throws on all ranks if one of the added terms is at fault. */
    virtual void
    assemble(const Form &form, Matrices &matrices) const = 0;

    /** Moves to a copy of the mesh, so that the original is free to change. */
    virtual void
    move_to_copy_of_mesh() = 0;

    Eigen::Index
    n_owned_dofs() const
    {
      return n_owned_cells * dofs_per_cell;
    }

    std::size_t
    n_dofs() const
    {
      return n_cells * dofs_per_cell;
    }

    /** The part of @p values that belongs to one owned cell. */
    template <typename Values>
    auto
    on_cell(Values &values, const Eigen::Index cell) const
    {
      AssertIndexRange(cell, n_owned_cells);
      return values.entries.segment(cell * dofs_per_cell, dofs_per_cell);
    }

    /** @p values with a column for each owned cell. */
    template <typename Values>
    auto
    by_cell(Values &values) const
    {
      AssertDimension(values.size(), n_owned_dofs());
      return Eigen::MatrixXd::Map(values.entries.data(), dofs_per_cell, n_owned_cells);
    }

    /** Keeps comm alive for a State that outlives its run. */
    OwnCommunicator comm_holder;

    Mesh         mesh;
    Element      element;
    MPI_Comm     comm            = MPI_COMM_NULL;
    unsigned int space_dimension = 0;
    Eigen::Index dofs_per_cell   = 0;
    Eigen::Index n_owned_cells   = 0;
    std::size_t  n_cells         = 0;

    /** 1 if the cells are straight. */
    unsigned int mapping_degree = 1;
    /** If every cell of every rank is a brick whose axes are x, y and z, the mesh is
     * Cartesian. Then this has the widths of each owned cell, in a column. */
    std::optional<Eigen::MatrixXd> brick_widths;

    /** The length, area or volume of the domain. */
    double measure = 0;

    /** Tells this space from all others, for those who keep something made from it. */
    const std::uint64_t serial = ++n_made;

  private:
    inline static std::uint64_t n_made = 0;
  };

  std::shared_ptr<Space>
  make_space(const Mesh &mesh, const Element &element);

  /**
   * Lets go of a @p space whose mesh is about to change. If a State on any rank still
   * looks at it, it gets a copy of the mesh as it is. Collective.
   */
  void
  retire(std::shared_ptr<Space> space);
} // namespace savdg::internal
