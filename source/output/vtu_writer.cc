#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_file.h>
#include <savdg/base/text.h>
#include <savdg/output/directory.h>
#include <savdg/output/vtu_writer.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** No two cells share a node, so the nodes are numbered cell after cell. */
    template <typename Index>
    void
    append_connectivity(FileShares       &file,
                        const Space      &space,
                        const std::size_t nodes_per_cell,
                        MPI_Comm          comm)
    {
      const std::size_t first_cell =
        CountsAndOffsets::gather(space.n_owned_cells, comm).offsets[this_rank(comm)];
      std::vector<Index> nodes(space.n_owned_cells * nodes_per_cell), ends;
      std::iota(nodes.begin(), nodes.end(), first_cell * nodes_per_cell);
      for (Eigen::Index cell = 1; cell <= space.n_owned_cells; ++cell)
        ends.push_back((first_cell + cell) * nodes_per_cell);

      const std::string type = "type=\"Int" + std::to_string(8 * sizeof(Index)) + '"';
      append_data_array(
        file, type + R"( Name="connectivity")", bytes_of(nodes), Compression::fast, comm);
      append_data_array(
        file, type + R"( Name="offsets")", bytes_of(ends), Compression::fast, comm);
    }

    void
    append_values(FileShares            &file,
                  const std::string     &name,
                  const Eigen::MatrixXf &values,
                  MPI_Comm               comm)
    {
      append_data_array(file,
                        R"(type="Float32" Name=")" + escaped_markup(name) + '"',
                        bytes_of(values),
                        Compression::none,
                        comm);
    }

    /**
     * The tensor index of each node of a Lagrange cell, in the order of VTK's files
     * before version 2.1, which old and new readers both understand: vertices, edges,
     * faces, interior. In each direction a piece lies at 0, at 1, or (*) in between.
     */
    std::vector<unsigned int>
    lagrange_nodes(const Element &element)
    {
      const std::array<const char *, 3> pieces = {
        "000 100 *00",
        "000 100 110 010 *00 1*0 *10 0*0 **0",
        "000 100 110 010 001 101 111 011 *00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 01* 11* "
        "0** 1** *0* *1* **0 **1 ***"};
      std::vector<unsigned int> nodes;
      for (const std::string &piece : split(pieces[element.dim - 1], ' '))
        for (const Mode &node : Element{element.dim, Family::dgq, element.degree}.modes())
          if (std::equal(node.begin(),
                         node.end(),
                         piece.begin(),
                         [&](const unsigned int i, const char place) {
                           return place ==
                                  (i == 0 ? '0' : (i == element.degree ? '1' : '*'));
                         }))
            nodes.push_back(element.tensor_index(node));
      return nodes;
    }

    /** The PVTU file that joins the pieces of a snapshot. */
    std::string
    index_of(const Scene &scene, const std::size_t number, const unsigned int n_pieces)
    {
      const auto arrays = [](const auto &named) {
        std::string text;
        for (const auto &array : named)
          text += R"(<PDataArray type="Float32" Name=")" + escaped_markup(array.name) +
                  "\"/>\n";
        return text;
      };
      std::string text = R"(<?xml version="1.0"?>
<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<PUnstructuredGrid GhostLevel="0">
<PPoints><PDataArray type="Float32" NumberOfComponents="3"/></PPoints>
<PPointData Scalars=")" + escaped_markup(scene.fields[0].name) +
                         "\">\n" + arrays(scene.fields) + "</PPointData>\n<PCellData>\n" +
                         arrays(scene.cell_data) + "</PCellData>\n";
      for (unsigned int piece = 0; piece < n_pieces; ++piece)
        text += "<Piece Source=\"" + file_names::piece(number, piece) + "\"/>\n";
      return text + "</PUnstructuredGrid>\n</VTKFile>\n";
    }
  } // namespace

  VtuWriter::VtuWriter(const Space &space, const unsigned int most_pieces)
    : space(space)
  {
    // A rank goes to the piece that has its middle cell. So no piece is empty.
    const CountsAndOffsets cells =
      CountsAndOffsets::gather(space.n_owned_cells, space.comm);
    for (std::size_t rank = 0, next_share = 0; rank < cells.counts.size(); ++rank)
      {
        const std::size_t middle = cells.offsets[rank] + cells.counts[rank] / 2,
                          share  = middle * most_pieces / cells.total;
        if (cells.counts[rank] > 0 && share >= next_share)
          {
            next_share = share + 1;
            ++n_pieces;
          }
        if (rank == this_rank(space.comm))
          own_piece = std::max(n_pieces, 1U) - 1;
      }
    group                     = part_of(space.comm, own_piece);
    MPI_Comm          comm    = *group;
    const std::size_t n_cells = CountsAndOffsets::gather(space.n_owned_cells, comm).total;

    const Rule                      rule  = equidistant_rule(space.element.degree + 1);
    const std::vector<unsigned int> nodes = lagrange_nodes(space.element);
    node_values = space.element.values_at(rule)(nodes, Eigen::indexing::all);

    std::vector<float> points;
    space.for_each_cell(rule, [&](const CellPoints &cell) {
      for (const unsigned int node : nodes)
        points.insert(
          points.end(), cell.positions[node].begin(), cell.positions[node].end());
    });
    // By dimension: VTK's Lagrange curve, quadrilateral and hexahedron.
    constexpr std::array<std::uint8_t, 3> cell_types = {68, 70, 72};
    const std::vector<std::uint8_t>       types(space.n_owned_cells,
                                          cell_types[space.element.dim - 1]);

    const std::size_t n_nodes = n_cells * nodes.size();
    append_markup(geometry,
                  "<Piece NumberOfPoints=\"" + std::to_string(n_nodes) +
                    "\" NumberOfCells=\"" + std::to_string(n_cells) + "\">\n<Points>\n",
                  comm);
    append_data_array(geometry,
                      R"(type="Float32" NumberOfComponents="3")",
                      bytes_of(points),
                      Compression::fast,
                      comm);
    append_markup(geometry, "</Points>\n<Cells>\n", comm);
    if (n_nodes <= std::numeric_limits<std::int32_t>::max())
      append_connectivity<std::int32_t>(geometry, space, nodes.size(), comm);
    else
      append_connectivity<std::int64_t>(geometry, space, nodes.size(), comm);
    append_data_array(
      geometry, R"(type="UInt8" Name="types")", bytes_of(types), Compression::fast, comm);
    append_markup(geometry, "</Cells>\n", comm);
  }

  void
  VtuWriter::write(const Path       &directory,
                   const std::size_t number,
                   const Scene      &scene) const
  {
    if (n_pieces == 1)
      {
        write_piece(directory / file_names::snapshot(number), scene);
        return;
      }
    // The ranks of a group fail together, so none of them waits for another.
    share_errors(space.comm, [&] {
      write_piece(directory / file_names::piece(number, own_piece), scene);
    });
    on_first_rank(space.comm, [&] {
      write_file(directory / file_names::index_of_pieces(number),
                 index_of(scene, number, n_pieces));
    });
  }

  void
  VtuWriter::write_piece(const Path &path, const Scene &scene) const
  {
    MPI_Comm comm = *group;

    FileShares head, data;
    append_markup(head,
                  R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<FieldData><DataArray type="Float64" Name="TIME" NumberOfTuples="1" format="ascii">)" +
                    exact_text(scene.time) + "</DataArray></FieldData>\n",
                  comm);

    append_markup(data,
                  "<PointData Scalars=\"" + escaped_markup(scene.fields[0].name) +
                    "\">\n",
                  comm);
    for (const auto &[name, values] : scene.fields)
      append_values(data,
                    name,
                    node_values.cast<float>() * space.by_cell(values).cast<float>(),
                    comm);
    append_markup(data, "</PointData>\n<CellData>\n", comm);
    for (const auto &[name, values] : scene.cell_data)
      append_values(data, name, values.cast<float>(), comm);
    append_markup(data, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n", comm);

    std::vector<std::string_view> shares(head.begin(), head.end());
    shares.insert(shares.end(), geometry.begin(), geometry.end());
    shares.insert(shares.end(), data.begin(), data.end());
    write_shared_file(path, shares, Durability::cached, comm);
  }
} // namespace savdg::internal
