-- Copy this file to ~/.config/nvim/plugin/. It needs Neovim 0.7 or later, and `bsdec` on the PATH.
-- Set vim.g.bsdec_trusted = true to let a problem read data files from outside its root.
-- To run the server another way, set vim.g.bsdec_command, for example to { "npx", "bsdec", "lsp" }.
local group = vim.api.nvim_create_augroup("bsdec", { clear = true })

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = "*.bsde",
  callback = function(event)
    vim.bo[event.buf].filetype = "bsde"
  end,
})

-- Neovim shares a server among the buffers that have one root_dir; without one, some releases start a server for each.
-- It is the nearest folder with .git or package.json, or else the file's own, or the working folder if there is none.
local function root_of(buffer)
  local own = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ":p:h")
  if vim.fn.isdirectory(own) == 0 then
    return vim.fn.getcwd()
  end
  local folder, below = own, nil
  while folder ~= below do
    if vim.fn.getftype(folder .. "/.git") ~= "" or vim.fn.getftype(folder .. "/package.json") ~= "" then
      return folder
    end
    folder, below = vim.fn.fnamemodify(folder, ":h"), folder
  end
  return own
end

-- By root. Only for Neovim 0.7, which has no vim.lsp.start to do the sharing.
local clients = {}

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "bsde",
  callback = function(event)
    vim.bo[event.buf].commentstring = "# %s"
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    local root = root_of(event.buf)
    local config = { name = "bsdec", cmd = vim.g.bsdec_command or { "bsdec", "lsp" }, root_dir = root }
    config.init_options = { trusted = vim.g.bsdec_trusted == true }
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
      return
    end
    if not clients[root] or vim.lsp.client_is_stopped(clients[root]) then
      clients[root] = vim.lsp.start_client(config)
    end
    if clients[root] then
      vim.lsp.buf_attach_client(event.buf, clients[root])
    end
  end,
})
