# A machine for the lab, with this clone in /vagrant. BYWAY_BOX names another box to use.
require "open-uri"

box = "byway-ubuntu-22.04"
box_url = "https://cloud-images.ubuntu.com/jammy/current/jammy-server-cloudimg-amd64-vagrant.box"

# Canonical rebuilds the box often, so its checksum is read from the list that is published beside it.
published_checksum = lambda do
  list = URI.join(box_url, "SHA256SUMS")
  list.read[/^(\h{64}) [ *]#{Regexp.escape(File.basename(box_url))}$/, 1] or raise "it does not list the box"
rescue StandardError => error
  abort "byway: cannot read the box's checksum from #{list} (#{error}). Try again, or set BYWAY_BOX to a box that you have."
end

Vagrant.configure("2") do |config|
  config.vm.box = ENV.fetch("BYWAY_BOX", box)
  config.vm.hostname = "byway"

  # The folder is shared both ways, so results appear on the host.
  config.vm.provider "virtualbox" do |machine, override|
    machine.cpus = 2
    machine.memory = 4096
    if ARGV.include?("up") && !ENV.key?("BYWAY_BOX") && Vagrant.user_data_path.glob("boxes/#{box}/*").empty?
      override.vm.box_url = box_url
      override.vm.box_download_checksum_type = "sha256"
      override.vm.box_download_checksum = published_checksum.call
    end
  end

  # Sharing would take an NFS server on the host, so the folder is copied in. Canonical has no box for
  # libvirt, and this one needs HashiCorp's registry: docs/guides/install.md has a way without it.
  config.vm.provider "libvirt" do |machine, override|
    machine.cpus = 2
    machine.memory = 4096
    override.vm.box = ENV.fetch("BYWAY_BOX", "debian/bookworm64")
    override.vm.synced_folder ".", "/vagrant", type: "rsync",
      rsync__exclude: [".git/", ".venv*/", "__pycache__/", "/results/"]
  end

  config.vm.provision "shell", inline: <<~SHELL
    set -e
    venv=$(bash /vagrant/emulation/provision.sh --with frr --with delay)
    ln -sf "$venv/bin/byway" /usr/local/bin/byway
  SHELL

  config.vm.post_up_message = "Run the lab with: vagrant ssh -c 'cd /vagrant && sudo python3 emulation/run.py'"
end
