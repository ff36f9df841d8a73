#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/parameter_error.h>
#include <savdg/input/user_file.h>
#include <savdg/mesh/domain.h>
#include <savdg/mesh/gmsh/coarse_mesh.h>
#include <savdg/mesh/periodic_faces.h>
#include <savdg/plugin.h>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t mesh_megabyte_limit = 1024;

    template <int dim, int spacedim>
    FacePair<dim, spacedim>
    face_pair_of(const CoarseMesh::PeriodicPair             &periodic,
                 const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      FacePair<dim, spacedim> pair;
      for (const int side : {0, 1})
        {
          const GmshBoundary::Face &face = side == 0 ? periodic.copy : periodic.original;
          pair.cell[side] = typename dealii::Triangulation<dim, spacedim>::cell_iterator(
            &triangulation, 0, static_cast<int>(face.cell));
          pair.face_idx[side] = face.number;
        }
      const auto copy        = pair.cell[0]->face(pair.face_idx[0]),
                 original    = pair.cell[1]->face(pair.face_idx[1]);
      const auto original_of = [&](const unsigned int vertex) {
        return periodic.originals.at(
          std::find(periodic.copies.begin(), periodic.copies.end(), vertex) -
          periodic.copies.begin());
      };
      for (const FaceSymmetry &symmetry : face_symmetries(dim))
        {
          bool fits = true;
          for (const unsigned int v : copy->vertex_indices())
            fits = fits && original_of(copy->vertex_index(v)) ==
                             original->vertex_index(symmetry.image_of(v, 2));
          if (fits)
            {
              orient<dim, spacedim>(pair, symmetry);
              return pair;
            }
        }
      throw ParameterError("Domain/File", "its $Periodic section twists a face");
    }

    /** A mesh from a Gmsh file. */
    class FileShape : public StoredShape
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("File",
                    file,
                    "A Gmsh .msh file of any format, with cells of any shape and order.");
      }

      bool
      is_surface() const override
      {
        return mesh().is_surface;
      }

      BoundaryNames
      boundary_names() const override
      {
        return mesh().boundary_names;
      }

      std::optional<CurvedCells>
      curved_cells() const override
      {
        return mesh().curved_cells();
      }

      std::vector<std::string>
      warnings() const override
      {
        std::vector<std::string> all = mesh().warnings;
        for (std::string &warning : all)
          warning.insert(0, file->string() + ": ");
        return all;
      }

      void
      read_and_share(MPI_Comm comm) const override
      {
        if (is_shared)
          return;
        on_first_rank(comm, [&] { mesh(); });
        (parsed ? *parsed : parsed.emplace()).share(comm);
        is_shared = true;
      }

      /** Only rank 0 has read the file, and only its answer is stored. */
      std::string
      save() const override
      {
        return bytes.value_or("");
      }

      void
      load(const std::string &saved) override
      {
        bytes = saved;
      }

      std::optional<MeshPlan>
      plan(const unsigned int dim) const override
      {
        if (dim == 1)
          throw ParameterError(
            "Domain/Shape",
            "there are no Gmsh meshes in 1D; take a box for an interval, or set "
            "Dimension = 2 or 3 for a file with such cells");
        return std::nullopt;
      }

      using DomainPlugin::create;

      void
      create(dealii::Triangulation<2> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<2, 3> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<3> &triangulation) const override
      {
        fill(triangulation);
      }

    private:
      const CoarseMesh &
      mesh() const
      {
        if (!file)
          throw ParameterError("Domain/File", "is empty, but the shape 'file' needs it");
        if (!parsed)
          blaming("Domain/File", [&] {
            if (!bytes)
              bytes = read_limited_file(*file, mesh_megabyte_limit);
            naming_file(*file, [&] { parsed.emplace(parse_gmsh(*bytes)); });
          });
        return *parsed;
      }

      template <int dim, int spacedim>
      void
      fill(dealii::Triangulation<dim, spacedim> &triangulation) const
      {
        const CoarseMesh &coarse = mesh();
        if (coarse.dim != dim)
          throw ParameterError(
            "Domain/File",
            file->string() + ": its cells are " + coarse.cell_name +
              ", which need Dimension = " + std::to_string(coarse.dim) +
              (coarse.is_surface ? "; if a solid is meant, mesh it with gmsh -3, and put "
                                   "it into a physical group if there are any" :
                                   ""));

        std::vector<dealii::Point<spacedim>> vertices(coarse.vertices.size());
        for (std::size_t v = 0; v < vertices.size(); ++v)
          std::copy_n(coarse.vertices[v].begin(), spacedim, &vertices[v][0]);
        std::vector<dealii::CellData<dim>> cells(coarse.cell_vertices.size() >> dim);
        for (std::size_t c = 0; c < cells.size(); ++c)
          std::copy_n(
            &coarse.cell_vertices[c << dim], 1 << dim, cells[c].vertices.begin());
        triangulation.create_triangulation(vertices, cells, {});

        using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;
        for (const GmshBoundary::Face &face : coarse.faces)
          Cell(&triangulation, 0, static_cast<int>(face.cell))
            ->face(face.number)
            ->set_boundary_id(face.id);

        std::vector<FacePair<dim, spacedim>> pairs;
        for (const CoarseMesh::PeriodicPair &periodic : coarse.periodic_pairs)
          pairs.push_back(face_pair_of(periodic, triangulation));
        if (!pairs.empty())
          triangulation.add_periodicity(pairs);
      }

      std::optional<Path> file;
      /** Read when first needed. */
      mutable std::optional<std::string> bytes;
      mutable std::optional<CoarseMesh>  parsed;
      mutable bool                       is_shared = false;
    };

    const bool file_added = add_plugin<FileShape>("file");
  } // namespace
} // namespace savdg::internal
