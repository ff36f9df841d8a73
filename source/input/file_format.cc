#include <savdg/base/text.h>
#include <savdg/input/file_format.h>

#include <vector>

namespace savdg::internal
{
  std::optional<std::string>
  foreign_format(std::string_view bytes)
  {
    using namespace std::string_view_literals;
    static const std::vector<std::pair<std::string_view, const char *>> beginnings = {
      {"$MeshFormat", gmsh_format_name},
      {"$NOD", gmsh_format_name},
      {"\x93NUMPY", npy_format_name},
      {"# vtk DataFile", "a legacy VTK file"},
      {"\x89PNG", "a PNG image"},
      {"\xFF\xD8\xFF", "a JPEG image"},
      {"GIF8", "a GIF image"},
      {"II*\0"sv, "a TIFF image"},
      {"MM\0*"sv, "a TIFF image"},
      {"\x89HDF", "an HDF5 file"},
      {"CDF\x01", "a NetCDF file"},
      {"CDF\x02", "a NetCDF file"},
      {"MATLAB ", "a MATLAB .mat file"},
      {"PAR1", "a Parquet file"},
      {"\x80\x04\x95", "a Python pickle"},
      {"\x80\x05\x95", "a Python pickle"},
      {"\xD0\xCF\x11\xE0", "an Excel .xls file"},
      {"PK\x03\x04", "a ZIP archive, such as an .npz or .xlsx file"},
      {"\x1F\x8B", "a gzip archive"},
      {"%PDF", "a PDF file"},
      {"solid ", "an STL file"},
      {"ISO-10303", "a STEP file"},
      {"{", "a JSON file"},
      {"[", "a JSON or Python list"}};

    bytes = bytes.substr(starts_with(bytes, "\xEF\xBB\xBF") ? 3 : 0, 1000);
    for (const auto &[beginning, name] : beginnings)
      if (starts_with(bytes, beginning) &&
          (beginning != "[" || bytes.find_first_of("[0123456789-\n", 1) == 1))
        return name;
    if (starts_with(bytes, "<"))
      return bytes.find("<VTKFile") == std::string_view::npos ? "an XML file" :
                                                                "a VTK XML file";
    return std::nullopt;
  }
} // namespace savdg::internal
