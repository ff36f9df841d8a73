#include <savdg/mesh/domain.h>
#include <savdg/mesh/gmsh.h>

#include <deal.II/grid/grid_tools.h>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t mesh_megabyte_limit = 1024;

    /**
     * A Gmsh mesh. The physical group of a side is its boundary id; without one that is
     * 0.
     */
    class FileShape : public DomainPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        add_file(
          section,
          "File",
          file,
          "A Gmsh .msh of quadrilaterals or hexahedra, in ASCII format 2.2 or 4.1.");
      }

      using DomainPlugin::create;

      void
      create(dealii::Triangulation<2> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<3> &triangulation) const override
      {
        fill(triangulation);
      }

    private:
      CoarseCells
      read(const unsigned int dim) const
      {
        const std::string text = read_bytes(*file, (mesh_megabyte_limit << 20) + 1);
        try
          {
            if (text.size() > mesh_megabyte_limit << 20)
              throw InputError("the file is too large: the limit is " +
                               std::to_string(mesh_megabyte_limit) + " MB");
            return cells_of(parse_gmsh(text), dim);
          }
        catch (const InputError &error)
          {
            throw InputError(file->string() + ": " + error.what());
          }
      }

      template <int dim>
      void
      fill(dealii::Triangulation<dim> &triangulation) const
      {
        if (!file)
          throw ParameterError("Domain/File", "is empty, but the shape 'file' needs it");
        if (!coarse)
          coarse = blaming("Domain/File", [&] { return read(dim); });

        std::vector<dealii::Point<dim>> vertices(coarse->vertices.size());
        for (std::size_t v = 0; v < vertices.size(); ++v)
          std::copy_n(coarse->vertices[v].begin(), dim, &vertices[v][0]);
        std::vector<dealii::CellData<dim>> cells(coarse->cells.size());
        for (std::size_t c = 0; c < cells.size(); ++c)
          cells[c].vertices = coarse->cells[c];
        dealii::GridTools::consistently_order_cells(cells);
        triangulation.create_triangulation(vertices, cells, {});

        for (const auto &face : triangulation.active_face_iterators())
          {
            std::set<unsigned int> corners;
            for (const unsigned int v : face->vertex_indices())
              corners.insert(face->vertex_index(v));
            if (const auto id =
                  coarse->boundary_ids.find({corners.begin(), corners.end()});
                id != coarse->boundary_ids.end() && face->at_boundary())
              face->set_boundary_id(id->second);
          }
      }

      std::optional<Path> file;

      /** Read when first needed. */
      mutable std::optional<CoarseCells> coarse;
    };

    const bool file_added = add_plugin<FileShape>("file");
  } // namespace
} // namespace savdg::internal
